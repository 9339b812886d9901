#include "compiler/expr/op.h"

#include "lang/text.h"

static const struct {
    const char *spelling;
    int arity;
} TABLE[] = {
#define X(name, spelling, arity, value) {spelling, arity},
    OPERATIONS(X)
#undef X
};

const char *op_spelling(Op op) {
    return TABLE[op].spelling;
}

int op_arity(Op op) {
    return TABLE[op].arity;
}

bool op_is_function(Op op) {
    return op > OP_IF;
}

bool op_find_function(const char *name, Op *op) {
    for (size_t i = OP_IF + 1; i < COUNT_OF(TABLE); i++)
        if (text_equal(name, TABLE[i].spelling)) {
            *op = (Op)i;
            return true;
        }
    return false;
}
