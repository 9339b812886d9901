/* Any bytes as a model's text, a setting and a list of expressions, as far as the syntax tree. */
#include "tests/fuzz/harness.h"

#include "lang/parse.h"
#include "lang/source.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Arena arena = {0};
    Diagnostics diagnostics = {0};
    Text out = {0};
    Statements statements = {0};
    AstList expressions = {0};
    const Source *source = source_decode(&arena, "m.epi", (const char *)data, size, NULL);
    if (parse_model(&arena, source, &statements, &diagnostics))
        ast_dump(&statements, &out);
    else if (!diagnostics.errors)
        __builtin_trap();
    parse_setting(&arena, source, &diagnostics);
    parse_expressions(&arena, source, &expressions, &diagnostics);
    parse_is_name(parse_quote_members(&arena, source->text));
    EACH (diagnostic, diagnostics.list)
        diag_render(diagnostic, true, &out);
    text_free(&out);
    diag_free(&diagnostics);
    arena_free(&arena);
    return 0;
}
