#include "cli/write/journal.h"

#include "lang/map.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#define SECONDS_BETWEEN_SAVES 0.2

struct Journal {
    Output *output;
    const char *rows_path, *mark_path;
    uint64_t job;
    double next_save;
    bool saved;
};

/* FILE.resume is this and then the job's state. */
typedef struct Mark {
    uint64_t job, bytes, checksum;
} Mark;

static uint64_t checksum(const Mark *mark, const Text *state) {
    uint64_t hash = hash_mix(mark->job, mark->bytes);
    for (size_t i = 0; i < state->length; i++)
        hash = hash_mix(hash, (unsigned char)state->bytes[i]);
    return hash;
}

static bool cannot_write(const char *path, Diagnostics *diagnostics) {
    return diag_error(diagnostics, E_FILE, NOWHERE, "cannot write %s: %s", path, strerror(errno));
}

static bool read_mark(const Journal *journal, int rows, Text *state, Mark *mark, Diagnostics *diagnostics) {
    int file = open(journal->mark_path, O_RDONLY | O_CLOEXEC);
    bool has_head = file >= 0 && read(file, mark, sizeof *mark) == sizeof *mark;
    bool whole = has_head && read(file, state->bytes, state->length) == (ssize_t)state->length &&
                 mark->checksum == checksum(mark, state) && (uint64_t)lseek(rows, 0, SEEK_END) >= mark->bytes;
    if (file >= 0)
        close(file);
    if (has_head && mark->job != journal->job) {
        diag_report(diagnostics, E_FILE, NOWHERE,
                    "%s belongs to a different job: the model, its data, the flags or epic's version differ",
                    journal->rows_path);
        diag_hint(diagnostics, "repeat the first command exactly, or leave out --resume to start again");
        return false;
    }
    if (!whole) {
        diag_report(diagnostics, E_FILE, NOWHERE, "%s or %s is damaged", journal->rows_path,
                    journal->mark_path);
        diag_hint(diagnostics, "leave out --resume to start again");
    }
    return whole;
}

/* Cuts the rows back to the last save, or to nothing. */
static bool take_up(Journal *journal, int rows, bool resume, Text *state, Diagnostics *diagnostics) {
    /* Some clusters' file systems have no locks, and must do without. */
    if (flock(rows, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        diag_report(diagnostics, E_FILE, NOWHERE, "another process is writing %s", journal->output->name);
        diag_hint(diagnostics, "give each shard a file of its own; under mpirun or srun, add --mpi");
        return false;
    }
    Mark mark = {0};
    struct stat status;
    bool left = stat(journal->mark_path, &status) == 0 && status.st_size > 0 && lseek(rows, 0, SEEK_END) > 0;
    journal->saved = left && resume;
    if (journal->saved && !read_mark(journal, rows, state, &mark, diagnostics))
        return false;
    if (left != resume)
        diag_note(diagnostics,
                  left ? "replacing the unfinished %s, since --resume is not given"
                       : "there is no unfinished %s, so starting from the first run",
                  journal->output->name);
    if (!journal->saved)
        unlink(journal->mark_path);
    return (ftruncate(rows, (off_t)mark.bytes) == 0 && lseek(rows, 0, SEEK_END) >= 0) ||
           cannot_write(journal->rows_path, diagnostics);
}

Journal *journal_open(Arena *arena, Output *output, uint64_t job, bool resume, Text *state,
                      Diagnostics *diagnostics) {
    Journal *journal = NEW(arena, Journal);
    *journal = (Journal){output, arena_printf(arena, "%s.unfinished", output->path),
                         arena_printf(arena, "%s.resume", output->path), job,
                         .next_save = omp_get_wtime() + SECONDS_BETWEEN_SAVES};
    struct stat status;
    int rows = fstat(output->descriptor, &status) == 0
                   ? open(journal->rows_path, O_CREAT | O_WRONLY | O_NOFOLLOW | O_CLOEXEC, 0600)
                   : -1;
    if (rows < 0) {
        cannot_write(journal->rows_path, diagnostics);
        return NULL;
    }
    if (!take_up(journal, rows, resume, state, diagnostics)) {
        close(rows);
        return NULL;
    }
    fchmod(rows, status.st_mode & 0777);
    close(output->descriptor);
    if (output->temporary)
        unlink(output->temporary);
    free(output->temporary);
    output->temporary = NULL;
    output->descriptor = rows;
    return journal;
}

bool journal_due(const Journal *journal) {
    return omp_get_wtime() >= journal->next_save;
}

/* In one small write, which a kill cannot split. */
static bool write_mark(const Journal *journal, const Text *state) {
    Mark mark = {journal->job, .bytes = (uint64_t)lseek(journal->output->descriptor, 0, SEEK_CUR)};
    mark.checksum = checksum(&mark, state);
    int file = open(journal->mark_path, O_CREAT | O_WRONLY | O_NOFOLLOW | O_CLOEXEC, 0666);
    if (file < 0)
        return false;
    struct iovec parts[] = {{&mark, sizeof mark}, {state->bytes, state->length}};
    errno = ENOSPC;
    bool written = writev(file, parts, 2) == (ssize_t)(sizeof mark + state->length);
    return close(file) == 0 && written;
}

/* The rows reach the disk before the mark that vouches for them. A slow disk is asked less often. */
void journal_save(Journal *journal, const Text *state) {
    Output *output = journal->output;
    double began = omp_get_wtime();
    if (!output_flush(output))
        return;
    if (fdatasync(output->descriptor) == 0 && write_mark(journal, state))
        journal->saved = true;
    else
        output->error = errno;
    double now = omp_get_wtime();
    journal->next_save = now + fmax(SECONDS_BETWEEN_SAVES, 20 * (now - began));
}

bool journal_close(Journal *journal, bool finished) {
    Output *output = journal->output;
    bool whole = finished && output_flush(output);
    if (whole && !(output->temporary = strdup(journal->rows_path)))
        output->error = errno;
    if (!whole && journal->saved)
        return true;
    unlink(journal->mark_path);
    if (!whole)
        unlink(journal->rows_path);
    return false;
}
