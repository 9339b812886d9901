#include "tests/fuzz/harness.h"

#include "cli/invoke.h"
#include "lang/map.h"

#include <ctype.h>
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static void require(bool holds, const char *what) {
    if (holds)
        return;
    fprintf(stderr, "fuzz: %s\n", what);
    abort();
}

/* A slash is let through only where it can be a division: after a name, a number, a bracket or a space. */
bool leaves_folder(const uint8_t *data, size_t size) {
    for (size_t i = 0; i < size; i++)
        if (data[i] == '/' && !(i && (isalnum(data[i - 1]) || (data[i - 1] && strchr(" )]", data[i - 1])))))
            return true;
    return false;
}

/* Then a NaN in the output may be the input's own word. */
static bool input_has_nan;

void begin_input(const uint8_t *data, size_t size) {
    input_has_nan = memmem(data, size, "nan", 3) || memchr(data, 0, size);
    require(access(".fuzz", F_OK) == 0, "this folder is not the fuzzer's own; use tests/fuzz/run");
    DIR *folder = opendir(".");
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        if (!text_equal(entry->d_name, ".fuzz"))
            unlink(entry->d_name);
    if (folder)
        closedir(folder);
}

void write_file(const char *name, const void *data, size_t size) {
    int file = open(name, O_WRONLY | O_CREAT | O_TRUNC, 0600);
    require(file >= 0 && write(file, data, size) == (ssize_t)size, "a file cannot be written");
    close(file);
}

/* A standard stream, led to memory for a while. */
typedef struct Capture {
    int stream, before;
} Capture;

static Capture capture(int stream) {
    int memory = memfd_create("capture", 0), before = dup(stream);
    dup2(memory, stream);
    close(memory);
    return (Capture){stream, before};
}

static const char *release(Capture captured, Text *text) {
    size_t size = (size_t)lseek(captured.stream, 0, SEEK_END);
    ssize_t taken = pread(captured.stream, text_reserve(text, size + 1), size, 0);
    text->length = taken > 0 ? (size_t)taken : 0;
    dup2(captured.before, captured.stream);
    close(captured.before);
    return text_string(text);
}

static bool has_nan(const char *output) {
    for (const char *at = output; !input_has_nan && (at = strstr(at, "nan")); at++)
        if ((at == output || strchr(" ,-(\n", at[-1])) && strchr(" ,)\n", at[3]))
            return true;
    return false;
}

bool run_arguments(int count, char **arguments) {
    Capture out = capture(STDOUT_FILENO), error = capture(STDERR_FILENO);
    int status = invoke(count, arguments);
    Text output = {0}, messages = {0};
    bool said_why = strstr(release(error, &messages), "error[E") || count == 0;
    bool printed_nan = has_nan(release(out, &output));
    require(status == 0 || said_why, "a failure has no error");
    require(status != 0 || !printed_nan, "a success prints NaN");
    text_free(&output);
    text_free(&messages);
    return status == 0;
}

bool run_line(const char *line) {
    Arena arena = {0};
    VEC(char *) arguments = {0};
    char *rest = arena_printf(&arena, "%s", line);
    for (char *word; (word = strsep(&rest, " "));)
        PUSH(&arena, arguments, word);
    bool ok = run_arguments((int)arguments.count, arguments.items);
    arena_free(&arena);
    return ok;
}

size_t choice_for(const uint8_t *data, size_t size, size_t count) {
    uint64_t hash = 0;
    for (size_t i = 0; i < size; i++)
        hash = hash_mix(hash, data[i]);
    return (size_t)(hash >> 16) % count;
}
