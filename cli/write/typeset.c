#include "cli/write/typeset.h"

#include "compiler/algebra/abbreviate.h"
#include "compiler/expr/print.h"
#include "lang/number.h"

#include <string.h>

enum { WIDEST = 110, LARGEST_TYPESET = 5000, LONGEST_BRIEF = 240 };

typedef struct Box {
    size_t width, height, baseline;
    const char **lines; /* each as wide as the box */
} Box;

typedef struct Setter {
    Arena *arena;
    bool tall; /* fractions may be stacked */
} Setter;

static Box word(Setter setter, const char *text) {
    return (Box){text_width(text), 1, 0, arena_copy(setter.arena, &text, 1, sizeof text)};
}

static const char *line_at(Setter setter, Box box, size_t row, size_t baseline) {
    bool within = row + box.baseline >= baseline && row + box.baseline - baseline < box.height;
    return within ? box.lines[row + box.baseline - baseline]
                  : arena_printf(setter.arena, "%*s", (int)box.width, "");
}

static Box beside(Setter setter, Box left, Box right) {
    size_t baseline = left.baseline > right.baseline ? left.baseline : right.baseline;
    size_t below = left.height - left.baseline > right.height - right.baseline
                       ? left.height - left.baseline
                       : right.height - right.baseline;
    Box box = {left.width + right.width, baseline + below, baseline,
               NEW_ARRAY(setter.arena, const char *, baseline + below)};
    for (size_t row = 0; row < box.height; row++)
        box.lines[row] = arena_printf(setter.arena, "%s%s", line_at(setter, left, row, baseline),
                                      line_at(setter, right, row, baseline));
    return box;
}

static Box joined(Setter setter, Box left, const char *between, Box right) {
    return beside(setter, beside(setter, left, word(setter, between)), right);
}

static Box stacked(Setter setter, Box above, Box below) {
    Box box = {above.width > below.width ? above.width : below.width, 3, 1,
               NEW_ARRAY(setter.arena, const char *, 3)};
    const Box *parts[] = {&above, NULL, &below};
    for (int row = 0; row < 3; row++) {
        Text line = {0};
        size_t margin = parts[row] ? (box.width - parts[row]->width) / 2 : 0;
        text_repeat(&line, parts[row] ? " " : "-", parts[row] ? margin : box.width);
        if (parts[row])
            text_pad(&line, parts[row]->lines[0], box.width - margin);
        box.lines[row] = text_finish(&line, setter.arena);
    }
    return box;
}

static Box bracketed(Setter setter, Box box) {
    Box result = {box.width + (box.height > 1 ? 4 : 2), box.height, box.baseline,
                  NEW_ARRAY(setter.arena, const char *, box.height)};
    for (size_t row = 0; row < box.height; row++) {
        const char *sides = row == 0 ? "/\\" : row + 1 == box.height ? "\\/" : "||";
        result.lines[row] = box.height > 1
                                ? arena_printf(setter.arena, "%c %s %c", sides[0], box.lines[row], sides[1])
                                : arena_printf(setter.arena, "(%s)", box.lines[row]);
    }
    return result;
}

static Box set(Setter setter, const Expr *e, Precedence loosest);

static Box operand(Setter setter, const Expr *e, int k) {
    return set(setter, e->operands[k], expr_operand_precedence(e, k));
}

static bool starts_with_number(const Expr *e) {
    while (expr_is(e, OP_POW) || expr_is(e, OP_MUL))
        e = e->operands[0];
    return e->kind == EXPR_CONSTANT;
}

static Box set_power(Setter setter, const Expr *e) {
    const Expr *exponent = e->operands[1];
    double root = exponent->kind == EXPR_CONSTANT ? 1 / exponent->value : 0;
    Box raised = root > 2 && fabs(root - round(root)) < 1e-12
                     ? word(setter, arena_printf(setter.arena, "(1/%.0f)", root))
                     : operand((Setter){setter.arena, false}, e, 1);
    Box base = operand(setter, e, 0);
    size_t baseline = base.baseline;
    base.baseline = 0;
    Box power = joined(setter, base, "^", raised);
    power.baseline = baseline;
    return power;
}

static Box set_call(Setter setter, const Expr *e) {
    Box arguments = operand(setter, e, 0);
    for (int k = 1; k < e->count; k++)
        arguments = joined(setter, arguments, ", ", operand(setter, e, k));
    return joined(setter, word(setter, op_spelling(e->op)), arguments.height > 1 ? " " : "",
                  bracketed(setter, arguments));
}

static Box times(Setter setter, Box left, const Expr *factor) {
    bool open = expr_is(factor, OP_MUL) || (setter.tall && expr_is(factor, OP_DIV));
    Box right = set(setter, factor, open ? BINDS_PRODUCT : BINDS_POWER);
    return left.width ? joined(setter, left, starts_with_number(factor) ? " * " : " ", right) : right;
}

/* The factors of a chain such as a / b * c, above the line and below it. */
static void gather(Setter setter, const Expr *e, Box *above, Exprs *below) {
    if (!expr_is(e, OP_MUL) && !expr_is(e, OP_DIV)) {
        *above = expr_equals(e, 1) ? word(setter, "") : set(setter, e, BINDS_PRODUCT);
        return;
    }
    gather(setter, e->operands[0], above, below);
    if (e->op == OP_MUL)
        *above = times(setter, *above, e->operands[1]);
    else
        PUSH(setter.arena, *below, e->operands[1]);
}

/* On one line the divisors go last, since a / b c would read as a / (b c). */
static Box set_flat_product(Setter setter, const Expr *e) {
    Box above, below = word(setter, "");
    Exprs divisors = {0};
    gather(setter, e, &above, &divisors);
    EACH (divisor, divisors)
        below = divisors.count > 1 ? times(setter, below, *divisor) : set(setter, *divisor, BINDS_SIGN);
    above = above.width ? above : word(setter, "1");
    return !divisors.count
               ? above
               : joined(setter, above, " / ", divisors.count > 1 ? bracketed(setter, below) : below);
}

static Box set_operation(Setter setter, const Expr *e) {
    Setter flat = {setter.arena, false};
    if ((e->op == OP_MUL || e->op == OP_DIV) && !setter.tall)
        return set_flat_product(setter, e);
    if (e->op == OP_DIV && setter.tall) {
        /* The half of a root with fractions in it goes after it. */
        Box above = set(setter, e->operands[0], BINDS_IF);
        if (above.height > 1 && e->operands[1]->kind == EXPR_CONSTANT)
            return joined(setter, bracketed(setter, above), " / ", operand(flat, e, 1));
        return stacked(setter, set(flat, e->operands[0], BINDS_IF), set(flat, e->operands[1], BINDS_IF));
    }
    if (e->op == OP_MUL)
        return times(setter, operand(setter, e, 0), e->operands[1]);
    if (e->op == OP_ADD || e->op == OP_SUB)
        return joined(setter, operand(setter, e, 0), arena_printf(setter.arena, " %s ", op_spelling(e->op)),
                      operand(setter, e, 1));
    if (e->op == OP_NEG)
        return joined(setter, word(setter, "-"), setter.tall && expr_is(e->operands[0], OP_DIV) ? " " : "",
                      operand(setter, e, 0));
    return e->op == OP_POW         ? set_power(setter, e)
           : op_is_function(e->op) ? set_call(setter, e)
                                   : word(setter, expr_text(setter.arena, e));
}

static Box set(Setter setter, const Expr *e, Precedence loosest) {
    Box box = e->kind == EXPR_APPLY
                  ? set_operation(setter, e)
                  : word(setter, e->kind == EXPR_CONSTANT
                                     ? arena_printf(setter.arena, "%s", number_digits(e->value, 10).text)
                                     : expr_text(setter.arena, e));
    return expr_precedence(e) < loosest ? bracketed(setter, box) : box;
}

const char *typeset_line(Arena *arena, const Expr *e) {
    return expr_written_size(e, LARGEST_TYPESET) < LARGEST_TYPESET
               ? set((Setter){arena, false}, e, BINDS_IF).lines[0]
               : expr_text(arena, e);
}

const char *typeset_cut(Arena *arena, const char *text, size_t most) {
    if (strlen(text) <= most)
        return text;
    while (most && text[most] != ' ')
        most--;
    return arena_printf(arena, "%.*s ...", (int)most, text);
}

const char *typeset_brief(Arena *arena, const Expr *e) {
    return typeset_cut(arena, typeset_line(arena, e), LONGEST_BRIEF);
}

static Box equation(Arena *arena, const char *left, const Expr *formula) {
    Setter setter = {arena, true};
    return joined(setter, word(setter, left), " = ", set(setter, formula, BINDS_IF));
}

static void write_box(Box box, Text *out) {
    for (size_t row = 0; row < box.height; row++) {
        text_add(out, box.lines[row]);
        while (out->bytes[out->length - 1] == ' ')
            out->length--;
        text_add(out, "\n");
    }
}

static bool is_sum(const Expr *e) {
    return expr_is(e, OP_ADD) || expr_is(e, OP_SUB);
}

/* Breaks a wide sum between its terms. Writes the full lines, and returns the last. */
static Box wrap_sum(Arena *arena, const char *left, const Expr *e, Text *out) {
    Setter setter = {arena, true};
    if (!is_sum(e))
        return equation(arena, left, e);
    Box line = wrap_sum(arena, left, e->operands[0], out), term = operand(setter, e, 1);
    if (term.width + text_width(left) + 5 > WIDEST)
        term = operand((Setter){arena, false}, e, 1);
    if (line.width + 3 + term.width > WIDEST) {
        write_box(line, out);
        text_add(out, "\n");
        line = word(setter, arena_printf(arena, "%*s", (int)text_width(left) + 2, ""));
    }
    return joined(setter, line, e->op == OP_ADD ? " + " : " - ", term);
}

static bool fits(Arena *arena, const char *left, const Expr *formula) {
    return expr_written_size(formula, LARGEST_TYPESET) < LARGEST_TYPESET &&
           (is_sum(formula) || equation(arena, left, formula).width <= WIDEST);
}

static void write_equation(Arena *arena, const char *left, const Expr *formula, Text *out) {
    write_box(fits(arena, left, formula)
                  ? wrap_sum(arena, left, formula, out)
                  : word((Setter){arena, false},
                         arena_printf(arena, "%s = %s", left, typeset_line(arena, formula))),
              out);
}

void typeset_definition(const Model *model, const char *name, const Expr *formula, Text *out) {
    Arena scratch = {0};
    const Expr *shown = formula;
    Abbreviations parts = abbreviate(model, &shown, 1, USUAL_FORMULA);
    /* Long names fill a line sooner. */
    for (size_t longest = USUAL_FORMULA - 10; longest >= USUAL_FORMULA / 2 && !fits(&scratch, name, shown);
         longest -= 10) {
        const Expr *tighter = formula;
        Abbreviations more = abbreviate(model, &tighter, 1, longest);
        if (fits(&scratch, name, tighter)) {
            shown = tighter;
            parts = more;
        }
    }
    write_equation(&scratch, name, shown, out);
    EACH (part, parts) {
        text_add(out, "\n");
        write_equation(
            &scratch,
            arena_printf(&scratch, "%s %s", part == parts.items ? "where" : "     ", part->name->array->name),
            part->value, out);
    }
    arena_free(&scratch);
}
