#include "cli/write/typeset.h"

#include "compiler/algebra/abbreviate.h"
#include "compiler/expr/print.h"
#include "compiler/expr/rewrite.h"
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
    if (e->operands[0]->kind == EXPR_ELEMENT && strchr(e->operands[0]->array->name, '*'))
        base = bracketed(setter, base);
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

static const Expr *put_star(Rewriter *rewriter, const Expr *e) {
    Pool *pool = rewriter->pool;
    if (!expr_has_role(e, ROLE_STATE))
        return NULL;
    const char *name = arena_printf(pool->arena, "%s*", expr_text(pool->arena, e));
    return expr_element_at(pool, pool_array(pool, name, ROLE_WORK, NULL, 0), 0);
}

const Expr *typeset_starred(Pool *pool, const Expr *e) {
    return e ? rewrite_once((Rewriter){pool, put_star, .only = USES_COMPARTMENT}, e) : NULL;
}

/* The last space within the room, or if it leaves half a line the last that comes before a sign, at the least
 * depth of brackets. Null if there is none. */
static const char *place_to_break(const char *text, size_t room) {
    const char *space = NULL, *sign = NULL;
    int depth = 0, sign_depth = 0;
    for (const char *c = text; *c && (text_columns(text, (size_t)(c - text)) <= room || !space); c++) {
        depth += (*c == '(') - (*c == ')');
        if (*c != ' ' || c == text || c[-1] == ' ')
            continue;
        space = c;
        if (c[1] && strchr("+-/=<>", c[1]) && (size_t)(c - text) > room / 2 &&
            (!sign || depth <= sign_depth)) {
            sign = c;
            sign_depth = depth;
        }
    }
    return sign ? sign : space;
}

void typeset_wrapped(const char *text, size_t used, size_t indent, Text *out) {
    enum { LEAST_ROOM = 40, WIDEST_CHARACTER = 4 };
    for (size_t room = used + LEAST_ROOM < WIDEST ? WIDEST - used : LEAST_ROOM;
         text_columns(text, strnlen(text, WIDEST_CHARACTER * (room + 1))) > room;
         room = indent + LEAST_ROOM < WIDEST ? WIDEST - indent : LEAST_ROOM) {
        const char *end = place_to_break(text, room);
        if (!end)
            break;
        text_printf(out, "%.*s\n%*s", (int)(end - text), text, (int)indent, "");
        text = end + strspn(end, " ");
    }
    text_printf(out, "%s\n", text);
}

/* An equation that is being written: its full lines are out, and `line` is the last. */
typedef struct Display {
    Arena *arena;
    Text *out;
    size_t indent; /* that of the equals sign */
    Box line;
    bool is_tall;
} Display;

static void end_line(Display *display) {
    Box box = display->line;
    display->is_tall |= box.height > 1;
    for (size_t row = 0; row < box.height; row++) {
        size_t length = strlen(box.lines[row]);
        while (length && box.lines[row][length - 1] == ' ')
            length--;
        const char *text = arena_string(display->arena, box.lines[row], length);
        if (box.height > 1)
            text_printf(display->out, "%s\n", text);
        else
            typeset_wrapped(text, 0, display->indent + 5, display->out);
    }
}

static void append(Display *display, const char *sign, Box box, size_t extra_indent) {
    Setter setter = {display->arena, true};
    if (display->line.width > display->indent && display->line.width + strlen(sign) + box.width > WIDEST) {
        end_line(display);
        text_add(display->out, (display->line.height > 1 || box.height > 1) && sign[1] != ' ' ? "\n" : "");
        display->line =
            word(setter, arena_printf(display->arena, "%*s", (int)(display->indent + extra_indent), ""));
    }
    display->line = joined(setter, display->line, sign, box);
}

static bool is_sum(const Expr *e) {
    return expr_is(e, OP_ADD) || expr_is(e, OP_SUB);
}

/* With its fractions stacked if it then fits on a line of its own. */
static Box best_box(const Display *display, const Expr *e, Precedence loosest) {
    Box tall = set((Setter){display->arena, true}, e, loosest);
    return display->indent + 5 + tall.width <= WIDEST ? tall
                                                      : set((Setter){display->arena, false}, e, loosest);
}

/* A wide sum is broken between its terms. */
static void append_terms(Display *display, const Expr *e) {
    if (is_sum(e)) {
        append_terms(display, e->operands[0]);
        append(display, e->op == OP_ADD ? " + " : " - ",
               best_box(display, e->operands[1], expr_operand_precedence(e, 1)), 2);
    } else {
        append(display, " = ", best_box(display, e, BINDS_IF), 0);
    }
}

bool typeset_equation(const Equality *equality, Text *out) {
    Arena scratch = {0};
    Setter flat = {&scratch, false};
    Display display = {&scratch, out, text_width(equality->left), word(flat, equality->left), false};
    for (size_t k = 0; k < COUNT_OF(equality->formulas); k++) {
        const Expr *formula = equality->formulas[k];
        if (formula && expr_written_size(formula, LARGEST_TYPESET) < LARGEST_TYPESET)
            append_terms(&display, formula);
        else if (formula)
            append(&display, " = ", word(flat, typeset_line(&scratch, formula)), 0);
    }
    if (equality->value)
        append(&display, " = ", word(flat, equality->value), 0);
    if (equality->remark)
        append(&display, "    ", word(flat, equality->remark), 0);
    end_line(&display);
    arena_free(&scratch);
    return display.is_tall;
}

void typeset_where(const Equality *equalities, size_t count, Text *out) {
    Arena scratch = {0};
    bool after_tall = true;
    for (size_t i = 0; i < count; i++) {
        Equality own = equalities[i];
        Text text = {0};
        own.left = arena_printf(&scratch, "%s %s", i ? "     " : "where", own.left);
        bool is_tall = typeset_equation(&own, &text);
        text_printf(out, "%s%s", after_tall || is_tall ? "\n" : "", text_string(&text));
        after_tall = is_tall;
        text_free(&text);
    }
    arena_free(&scratch);
}

static bool fits(Arena *arena, const char *left, const Expr *formula) {
    return expr_written_size(formula, LARGEST_TYPESET) < LARGEST_TYPESET &&
           (is_sum(formula) ||
            text_width(left) + 5 + set((Setter){arena, true}, formula, BINDS_IF).width <= WIDEST);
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
    typeset_equation(&(Equality){name, .formulas = {shown}}, out);
    Equality *definitions = NEW_ARRAY(&scratch, Equality, parts.count);
    for (size_t i = 0; i < parts.count; i++)
        definitions[i] = (Equality){parts.items[i].name->array->name, .formulas = {parts.items[i].value}};
    typeset_where(definitions, parts.count, out);
    arena_free(&scratch);
}
