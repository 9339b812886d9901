/* Any command line. The input has an argument on each line, then an empty line, and then the file `m`. */
#include "tests/fuzz/harness.h"

#include <string.h>

static const char TABLE[] = "date,cases,x\n2024-01-07,3,0.1\n2024-01-14,7,0.3\n2024-01-21,12,0.4\n"
                            "2024-01-28,26,0.8\n2024-02-04,,0.9\n2024-02-11,61,1.3\n";

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const uint8_t *gap = memmem(data, size, "\n\n", 2);
    size_t length = gap ? (size_t)(gap - data) : size;
    /* MPI starts once in a process. */
    if (leaves_folder(data, size) || memmem(data, length, "--mpi", 5))
        return 0;
    begin_input(data, size);
    write_file("m", data + length, size - length);
    write_file("d.csv", TABLE, strlen(TABLE));

    Arena arena = {0};
    VEC(char *) arguments = {0};
    char *rest = arena_string(&arena, (const char *)data, length);
    for (char *word; (word = strsep(&rest, "\n"));)
        PUSH(&arena, arguments, word);
    run_arguments((int)arguments.count, arguments.items);
    arena_free(&arena);
    return 0;
}
