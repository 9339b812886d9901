#include "compiler/exchange/sbml/import.h"
#include "cli/command.h"
#include "lang/source.h"

static bool run(Invocation *call) {
    Strings infected = split_list(&call->arena, &call->values[FLAG_INFECTED]);
    const Source *xml = source_read(&call->arena, call->operands.items[0], NOWHERE, &call->diagnostics);
    const char *text = xml ? sbml_import(&call->arena, xml, &infected, &call->diagnostics) : NULL;
    if (text)
        text_add(call->out, text);
    return text != NULL;
}

const Command COMMAND_IMPORT = {"import",
                                "FILE.xml",
                                "write an SBML model as a .epi file",
                                "import model.xml --infected E,I -o model.epi",
                                1,
                                1,
                                FORMATS(TEXT),
                                run,
                                {FLAG_INFECTED, FLAG_OUTPUT}};
