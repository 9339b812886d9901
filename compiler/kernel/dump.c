/* A kernel as text, for `epic show ir`. */
#include "compiler/kernel/kernel.h"
#include "lang/number.h"

static void dump_address(const Loop *loop, const Address *address, Text *out) {
    static const char *const buffers[FIRST_TABLE_SLOT] = {"state", "out",  "held", "time",
                                                          "seed",  "keys", "work"};
    if (address->slot < FIRST_TABLE_SLOT)
        text_printf(out, "%s[%ld", buffers[address->slot], address->base);
    else
        text_printf(out, "table%d[%ld", address->slot - FIRST_TABLE_SLOT, address->base);
    for (int k = 0; k < loop->rank; k++)
        if (address->strides[k])
            text_printf(out, " + %ld i%d", address->strides[k], k);
    if (address->offset != NO_REGISTER)
        text_printf(out, " + r%d", address->offset);
    text_add(out, "]");
}

static void dump_instruction(const Loop *loop, const Instruction *instruction, Text *out) {
    switch (instruction->kind) {
    case INSTRUCTION_CONSTANT: text_add(out, number_exact(instruction->value).text); return;
    case INSTRUCTION_COUNTER: text_printf(out, "i%d", instruction->level); return;
    case INSTRUCTION_LOAD: dump_address(loop, instruction->address, out); return;
    case INSTRUCTION_LOOKUP: text_add(out, instruction->matrix->name); break;
    case INSTRUCTION_APPLY: text_add(out, op_spelling(instruction->op)); break;
    }
    for (int k = 0; k < instruction->count; k++)
        text_printf(out, " r%d", instruction->operands[k]);
}

static void dump_loop(const Loop *loop, const char *stage, Text *out) {
    static const char *const modes[] = {[STORE_SET] = "=", [STORE_ADD] = "+=", [STORE_MULTIPLY] = "*="};
    text_printf(out, ";   %s", stage);
    for (int k = 0; k < loop->rank; k++)
        text_printf(out, "%s i%d < %zu", k ? "," : " for", k, loop->extents[k]);
    EACH (instruction, loop->tape) {
        text_printf(out, "\n;     r%td = ", instruction - loop->tape.items);
        dump_instruction(loop, instruction, out);
    }
    EACH (store, loop->stores) {
        text_add(out, "\n;     ");
        dump_address(loop, &store->address, out);
        text_printf(out, " %s r%d", modes[store->mode], store->value);
    }
    text_add(out, "\n");
}

void kernel_dump(const Kernel *kernel, Text *out) {
    text_printf(out, "; kernel %s\n", kernel->name);
    for (size_t i = 0; i < kernel->passes.count; i++)
        for (size_t k = 0; k < kernel->passes.items[i].count; k++)
            dump_loop(&kernel->passes.items[i].loops[k], i < kernel->setup_passes ? "setup" : "run", out);
}
