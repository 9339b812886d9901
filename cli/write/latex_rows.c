/* Displayed equations that stay inside the margins. A formula is cut into pieces that each fit on a line, and
 * the lines are then filled with them. */
#include "cli/write/latex.h"
#include "compiler/algebra/abbreviate.h"
#include "compiler/expr/print.h"

/* In points. A pair of brackets and an exponent may be added around what is inside them. */
static const double INDENT = 24, BRACKETS = 14, LEAST_ROOM = 90;

enum { LARGEST_MEASURED = 200, MOST_PIECES = 100000, LINES_KEPT_TOGETHER = 8 };

typedef struct Piece {
    const char *sign, *sign_on_new_line, *text;
} Piece;

typedef struct Cutter {
    Arena *arena;
    Notation notation;
    VEC(Piece) pieces;
} Cutter;

static void new_piece(Cutter *cutter, const char *sign, const char *sign_on_new_line) {
    PUSH(cutter->arena, cutter->pieces, (Piece){sign, sign_on_new_line, ""});
}

static void extend(Cutter *cutter, const char *text) {
    Piece *last = &cutter->pieces.items[cutter->pieces.count - 1];
    last->text = arena_printf(cutter->arena, "%s%s", last->text, text);
}

static const char *whole(const Cutter *cutter, const Expr *e, Precedence loosest) {
    Text text = {0};
    latex_within(&text, e, loosest, cutter->notation);
    return text_finish(&text, cutter->arena);
}

/* Null if it is too wide. */
static const char *within(const Cutter *cutter, const Expr *e, Precedence loosest, double room) {
    const char *text =
        expr_written_size(e, LARGEST_MEASURED) < LARGEST_MEASURED ? whole(cutter, e, loosest) : NULL;
    return text && latex_width(text) <= fmax(room, LEAST_ROOM) ? text : NULL;
}

static void cut(Cutter *cutter, const Expr *e, Precedence loosest, double room);

/* A pair of \left and \right cannot span lines. */
static void cut_bracketed(Cutter *cutter, const Expr *e, const char *exponent, double room) {
    extend(cutter, "\\Bigl(");
    cut(cutter, e, BINDS_IF, room - BRACKETS - latex_width(exponent));
    extend(cutter, arena_printf(cutter->arena, "\\Bigr)%s", exponent));
}

/* Nor can a fraction. */
static void cut_quotient(Cutter *cutter, const Expr *e, double room) {
    const char *below = within(cutter, e->operands[1], BINDS_IF, room - BRACKETS);
    if (below) {
        extend(cutter, arena_printf(cutter->arena, "\\frac{1}{%s}", below));
        new_piece(cutter, " \\cdot ", "\\quad \\times ");
    }
    cut(cutter, e->operands[0], BINDS_PRODUCT, room);
    if (!below) {
        new_piece(cutter, " \\cdot ", "\\quad \\times ");
        cut_bracketed(cutter, e->operands[1], "^{-1}", room);
    }
}

static void cut_call(Cutter *cutter, const Expr *e, const char *name, double room) {
    const char *opening = arena_printf(cutter->arena, "\\operatorname{%s}\\Bigl(", name);
    extend(cutter, opening);
    for (int k = 0; k < e->count; k++) {
        if (k)
            new_piece(cutter, "\\ ", "\\quad ");
        cut(cutter, e->operands[k], BINDS_IF, room - latex_width(opening) - BRACKETS);
        extend(cutter, k + 1 < e->count ? "," : "\\Bigr)");
    }
}

static void cut_power(Cutter *cutter, const Expr *e, double room) {
    long root = latex_root(e);
    const char *exponent = root ? arena_printf(cutter->arena, "1/%ld", root)
                                : within(cutter, e->operands[1], BINDS_IF, room / 3);
    if (exponent)
        cut_bracketed(cutter, e->operands[0], arena_printf(cutter->arena, "^{%s}", exponent), room);
    else
        cut_call(cutter, e, "pow", room);
}

static void cut_choice(Cutter *cutter, const Expr *e, double room) {
    static const char *const words[] = {"\\text{if }", "\\text{ then }", "\\text{ else }"};
    for (int k = 0; k < 3; k++) {
        if (k)
            new_piece(cutter, "", "\\quad ");
        extend(cutter, words[k]);
        cut(cutter, e->operands[k], BINDS_OR, room - latex_width(words[k]));
    }
}

static void cut_operator(Cutter *cutter, const Expr *e, double room) {
    const char *sign = latex_sign(e);
    bool is_product = e->op == OP_MUL || e->op == OP_GUARDED_MUL;
    if (e->count > 1) {
        cut(cutter, e->operands[0], latex_operand_precedence(e, 0), room);
        new_piece(cutter, sign,
                  is_product ? "\\quad \\times " : arena_printf(cutter->arena, "\\quad%s", sign));
    } else {
        extend(cutter, sign);
    }
    cut(cutter, e->operands[e->count - 1], latex_operand_precedence(e, e->count - 1),
        room - (e->count > 1 ? 0 : latex_width(sign)));
}

static void cut(Cutter *cutter, const Expr *e, Precedence loosest, double room) {
    if (cutter->pieces.count > MOST_PIECES)
        return;
    const char *text = e->kind == EXPR_APPLY || e->kind == EXPR_REDUCE ? within(cutter, e, loosest, room)
                                                                       : whole(cutter, e, loosest);
    if (text) {
        extend(cutter, text);
    } else if (expr_is(e, OP_NEW) || expr_is(e, OP_TRANSITION) || expr_is(e, OP_SEAL)) {
        cut(cutter, e->operands[0], loosest, room);
    } else if (expr_precedence(e) < loosest) {
        cut_bracketed(cutter, e, "", room);
    } else if (e->kind == EXPR_REDUCE) {
        Text sign = {0};
        latex_reduction(&sign, e);
        extend(cutter, text_finish(&sign, cutter->arena));
        cut(cutter, e->operands[0], BINDS_PRODUCT, room - 2 * BRACKETS);
    } else if (e->op == OP_SQRT) {
        cut_bracketed(cutter, e->operands[0], "^{1/2}", room);
    } else if (op_is_function(e->op)) {
        cut_call(cutter, e, op_spelling(e->op), room);
    } else {
        (e->op == OP_POW   ? cut_power
         : e->op == OP_DIV ? cut_quotient
         : e->op == OP_IF  ? cut_choice
                           : cut_operator)(cutter, e, room);
    }
}

static void cut_row(Cutter *cutter, const LatexRow *row, double room) {
    const char *relation = row->relation ? row->relation : "= ";
    const Expr *last = NULL;
    for (size_t k = 0; k < COUNT_OF(row->formulas); k++) {
        if (!row->formulas[k])
            continue;
        new_piece(cutter, last ? " = " : relation, "= ");
        cut(cutter, last = row->formulas[k], BINDS_IF, room - INDENT);
    }
    if (row->value && !isnan(*row->value) && !(last && last->kind == EXPR_CONSTANT)) {
        Text number = {0};
        latex_number(&number, *row->value);
        new_piece(cutter, last ? " = " : relation, "= ");
        extend(cutter, text_finish(&number, cutter->arena));
    }
    double width = 0;
    EACH (word, row->words)
        width += latex_width(*word);
    EACH (word, row->words) {
        bool first = word == row->words.items;
        if (first || width > room - INDENT)
            new_piece(cutter, !cutter->pieces.count ? relation : first ? " \\quad " : "", "\\quad ");
        extend(cutter, *word);
    }
}

/* Returns the number of lines. */
static size_t fill_lines(const Cutter *cutter, double room, Text *out) {
    double used = 0;
    size_t lines = 1;
    EACH (piece, cutter->pieces) {
        double width = latex_width(piece->text);
        bool breaks = piece > cutter->pieces.items && used + latex_width(piece->sign) + width > room;
        const char *sign = breaks ? piece->sign_on_new_line : piece->sign;
        text_printf(out, "%s%s%s", breaks ? " \\\\\n&" : "", sign, piece->text);
        used = (breaks ? 0 : used) + latex_width(sign) + width;
        lines += breaks;
    }
    return lines;
}

void latex_rows(const LatexRows *rows, Notation notation, Text *out) {
    Text body = {0};
    double left = 0;
    size_t lines = 0;
    EACH (row, *rows)
        left = fmax(left, latex_width(row->left));
    EACH (row, *rows) {
        Arena scratch = {0};
        Cutter cutter = {.arena = &scratch, .notation = notation};
        cut_row(&cutter, row, LATEX_LINE - left);
        text_printf(&body, "%s%s &", lines ? " \\\\\n" : "", row->left);
        lines += fill_lines(&cutter, LATEX_LINE - left, &body);
        arena_free(&scratch);
    }
    bool may_break = lines > LINES_KEPT_TOGETHER;
    text_printf(out, "%s\\begin{align*}\n%s\n\\end{align*}\n%s",
                may_break ? "\\begingroup\\allowdisplaybreaks\n" : "", text_string(&body),
                may_break ? "\\endgroup\n" : "");
    text_free(&body);
}

void latex_definition(const Model *model, const char *left, const Expr *formula, double value, Text *out) {
    Notation notation = notation_starred(notation_of(model));
    Abbreviations parts = abbreviate(model, &formula, 1, USUAL_FORMULA);
    LatexRows rows = {0};
    PUSH(model->arena, rows, (LatexRow){left, .formulas = {formula}, .value = &value});
    EACH (part, parts)
        PUSH(model->arena, rows,
             (LatexRow){latex_string(model->arena, part->name, notation), .formulas = {part->value}});
    latex_rows(&rows, notation, out);
}
