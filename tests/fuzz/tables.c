/* Any bytes as a table. Text that starts with `<` is put in a workbook, whose checksums would stop a fuzzer:
 * its parts are the sheet, the styles and the shared strings, separated by form feeds. */
#include "tests/fuzz/harness.h"

#include "lang/table/table.h"

#include <string.h>
#include <zip.h>

static const char *const COMMANDS[] = {
    "data d",
    "data d --format csv",
    "data d --format csv --decimal , --dates dmy",
    "data d --format json --decimal . --dates mdy",
    "data d --row a --format json",
    "data d --where c=a --format csv",
};

static const char *const MODELS[] = {
    "time day; input u = series(\"d\", \"%s\", outside = \"repeat\"); compartment y; y' = u",
    "time week; input u = series(\"d\", \"%s\", interpolation = \"spline\"); compartment y; y' = u",
    "index k = labels(\"d\", \"%s\"); param C[k, k] = table(\"d\"); output y = sum(C)",
    "index k = 1 .. 3; param n[k] = table(\"d\", \"%s\"); output y = sum(n)",
    "index k = 1 .. 3; param M[k, k] = sparse(\"d\", \"a\", \"b\", \"%s\"); output y = sum(M)",
    "output y = polyfit(t, \"d\", \"x\", \"%s\", 2)",
};

static void add_part(zip_t *zip, const char *name, const void *text, size_t length) {
    zip_int64_t index = zip_file_add(zip, name, zip_source_buffer(zip, text, length, 0), 0);
    zip_set_file_compression(zip, (zip_uint64_t)index, ZIP_CM_STORE, 0);
}

static void write_workbook(const uint8_t *data, size_t size) {
    static const char book[] = "<workbook><sheet name='s' id='1'/></workbook>",
                      links[] = "<r><Relationship Id='1' Target='s.xml'/></r>";
    static const char *const parts[] = {"xl/s.xml", "xl/styles.xml", "xl/sharedStrings.xml"};
    zip_t *zip = zip_open("d", ZIP_CREATE, NULL);
    add_part(zip, "xl/workbook.xml", book, strlen(book));
    add_part(zip, "xl/_rels/workbook.xml.rels", links, strlen(links));
    for (size_t i = 0, at = 0; i < COUNT_OF(parts) && at < size; i++) {
        const uint8_t *end = memchr(data + at, '\f', size - at);
        size_t length = end ? (size_t)(end - data) - at : size - at;
        add_part(zip, parts[i], data + at, length);
        at += length + 1;
    }
    zip_close(zip);
}

static void use_column(Arena *arena, const char *name, size_t choice) {
    char *arguments[] = {"data", "d", "--column", arena_printf(arena, "%s", name), "--format", "json"};
    run_arguments(COUNT_OF(arguments), arguments);
    if (strchr(name, '/'))
        return;
    const char *model = arena_printf(arena, MODELS[choice % COUNT_OF(MODELS)], name);
    write_file("m", model, strlen(model));
    run_line("simulate m --until 2 --engine interp");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    begin_input(data, size);
    if (size && *data == '<')
        write_workbook(data, size);
    else
        write_file("d", data, size);
    size_t choice = choice_for(data, size, 1 << 30);
    run_line(COMMANDS[choice % COUNT_OF(COMMANDS)]);

    Arena arena = {0};
    Diagnostics diagnostics = {0};
    const Table *table = table_read(&arena, "d", NULL, NOWHERE, &diagnostics);
    if (table && table->names)
        use_column(&arena, table->names[(choice >> 8) % table->columns], choice >> 16);
    diag_free(&diagnostics);
    arena_free(&arena);
    return 0;
}
