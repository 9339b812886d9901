#include "cli/command.h"

#include <string.h>
#include <strings.h>

static void write_wrapped(const char *text, Text *out) {
    enum { WIDTH = 78 };
    for (size_t column = 0; *text;) {
        size_t word = strcspn(text, " ");
        if (column && column + 1 + word > WIDTH)
            column = 0;
        text_printf(out, "%s%.*s", column ? " " : "\n", (int)word, text);
        column += word + (column > 0);
        text += word + (text[word] == ' ');
    }
    text_add(out, "\n");
}

static bool run(Invocation *call) {
    const char *wanted = call->operands.count ? call->operands.items[0] : NULL;
    for (int code = 0; code < CODE_COUNT; code++) {
        const CodeInfo *info = code_info((Code)code);
        if (wanted && strcasecmp(wanted, info->id) != 0)
            continue;
        text_printf(call->out, "%s  %s\n", info->id, info->title);
        if (wanted) {
            write_wrapped(info->explanation, call->out);
            return true;
        }
    }
    return !wanted || usage_error(call, "there is no code `%s`; `epic explain` lists them", wanted);
}

const Command COMMAND_EXPLAIN = {"explain",      "[CODE]", "what an error or a warning means",
                                 "explain W201", 0,        1,
                                 FORMATS(TEXT),  run,      {FLAG_OUTPUT}};
