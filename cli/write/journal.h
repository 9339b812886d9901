/* Lets a file that was left unfinished be taken up again. The output goes to FILE.unfinished, which takes the
 * place of FILE at the end. FILE.resume says which job it is, how many of its bytes are safely on disk, and
 * the job's own state at that point. */
#ifndef EPIC_WRITE_JOURNAL_H
#define EPIC_WRITE_JOURNAL_H

#include "cli/write/output.h"

typedef struct Journal Journal;

/* Diverts an output that replaces a file. `state` is the job's at its start, and always has that length; to
 * `resume` replaces it by the one last saved. Null on failure. */
Journal *journal_open(Arena *arena, Output *output, uint64_t job, bool resume, Text *state,
                      Diagnostics *diagnostics);
/* Whether enough time has passed since the last save. */
bool journal_due(const Journal *journal);
/* Saves all that has been output. A failure becomes the output's. */
void journal_save(Journal *journal, const Text *state);
/* Hands a finished file back to the output. Otherwise returns whether there is something to resume. */
bool journal_close(Journal *journal, bool finished);

#endif
