/* Where a result goes. A file is written whole or not at all: the text goes to a nameless file beside it,
 * which takes its place only at the end. */
#ifndef EPIC_WRITE_OUTPUT_H
#define EPIC_WRITE_OUTPUT_H

#include "lang/diagnostics.h"

typedef enum Format { FORMAT_TEXT, FORMAT_JSON, FORMAT_CSV, FORMAT_LATEX } Format;

typedef struct Output {
    Text buffer;
    int descriptor;
    int error;        /* of the first write that failed */
    const char *name; /* null for standard output */
    char *path;       /* to be replaced; null when writing directly, as to a pipe */
    char *temporary;  /* the new file's name, once it has one */
} Output;

/* A null path, or "-", is standard output. */
bool output_open(Output *output, const char *path, Diagnostics *diagnostics);
/* Writes the buffer out if it has grown large. False once writing has failed. */
bool output_drain(Output *output);
/* The same, however little it holds. */
bool output_flush(Output *output);
/* Writes all out, as far as the disk. */
bool output_secure(Output *output);
/* Puts the file in place if `keep`, which needs output_secure first, and otherwise leaves what was there.
 * False if anything could not be written. */
bool output_close(Output *output, bool keep, Diagnostics *diagnostics);

#endif
