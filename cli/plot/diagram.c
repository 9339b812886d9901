/* Every label is of Graphviz's HTML-like kind, which has subscripts. */
#include "cli/plot/diagram.h"

#include "cli/plot/tool.h"
#include "cli/write/definitions.h"
#include "cli/write/html.h"
#include "cli/write/notation.h"
#include "cli/write/typeset.h"
#include "compiler/expr/print.h"
#include "compiler/reading/chart.h"

#include <ctype.h>
#include <string.h>

enum { LINE_WIDTH = 26, LARGEST_RATE = 80, MOST_PARTS = 6 };

static const char *const STYLES[] = {
    [ARROW_FLOW] = "style=solid",
    [ARROW_INFECTION] = "style=dashed, color=\"#d55e00\", penwidth=1.5, weight=4",
    [ARROW_CONTACT] = "style=dotted, color=\"#d55e00\", arrowhead=empty, constraint=false",
    [ARROW_DISPERSAL] = "color=\"#009e73\", tailport=s, headport=s",
    [ARROW_EVENT] = "color=\"#0072b2\", penwidth=2",
};

/* Graphviz expands \N and its like even here, and takes a doubled backslash for one. */
static void write_plain(Text *out, const char *text, size_t length) {
    for (size_t size; length; length -= size, text += size) {
        int32_t code;
        size = text_character(text, length, &code);
        html_characters(out, text, size);
        text_add(out, code == '\\' ? "\\" : "");
    }
}

static void write_word(Text *out, const char *word, size_t length) {
    int32_t greek = greek_letter(word, length);
    if (greek)
        text_printf(out, "&#%d;", greek);
    else
        write_plain(out, word, length);
}

/* As in the equations: what follows the first underscore, or else the digits at the end, is a subscript. */
static void write_name(Text *out, const char *name, size_t length) {
    const char *bar = memchr(name + 1, '_', length - 1);
    size_t stem = bar && bar + 1 < name + length ? (size_t)(bar - name) : length;
    while (!bar && isdigit((unsigned char)name[stem - 1]))
        stem--;
    write_word(out, name, stem);
    if (stem == length)
        return;
    stem += name[stem] == '_';
    text_add(out, "<SUB>");
    write_word(out, name + stem, length - stem);
    text_add(out, "</SUB>");
}

static bool in_word(char c) {
    return isalnum((unsigned char)c) || c == '_' || (c & 0x80);
}

/* A line breaks after a label's colon or before a term, and inside a product only once it is far too long. */
static bool may_break(const char *space, size_t column) {
    bool between_terms = space[-1] == ':' ||
                         ((space[1] == '+' || space[1] == '-' || space[1] == '/') && space[2] == ' ') ||
                         strncmp(space, " if ", 4) == 0;
    return column > (between_terms ? LINE_WIDTH * 2 / 3 : LINE_WIDTH * 3 / 2) &&
           strlen(space) > LINE_WIDTH / 3;
}

static void write_formula(Text *out, const char *text) {
    int in_subscript = 0;
    for (size_t length, column = 0; *text; text += length, column += length) {
        in_subscript += (*text == '[') - (*text == ']');
        for (length = 1; in_word(*text) && in_word(text[length]);)
            length++;
        if (*text == ' ' && column && !in_subscript && may_break(text, column)) {
            text_add(out, "<BR/>");
            column = 0;
        } else if (in_word(*text) && !isdigit((unsigned char)*text)) {
            write_name(out, text, length);
        } else if (*text == '-') {
            text_add(out, "−");
        } else {
            write_plain(out, text, length);
        }
    }
}

static const char *readable(Arena *arena, const Expr *e) {
    return expr_written_size(e, LARGEST_RATE) < LARGEST_RATE ? typeset_line(arena, e) : "(a long formula)";
}

/* The ends are named where they are not the boxes' own, as for ageing. */
static const char *part_text(const Model *model, const Arrow *arrow, const Flow *part) {
    Arena *arena = model->arena;
    const char *from = arrow->from ? expr_text(arena, part->from) : "",
               *to = arrow->to ? expr_text(arena, part->to) : "";
    Text text = {0};
    if ((arrow->from && !text_equal(from, expr_text(arena, symbol_whole(model, arrow->from)))) ||
        (arrow->to && !text_equal(to, expr_text(arena, symbol_whole(model, arrow->to)))))
        text_printf(&text, *from && *to ? "%s → %s: " : *from ? "from %s%s: " : "into %s%s: ", from, to);
    else if (part > arrow->parts.items)
        text_add(&text, "+ ");
    text_add(&text, readable(arena, part->rate));
    if (part->where && part->where->kind != EXPR_CONSTANT && !(part->where->uses & USES_SPARSE))
        text_printf(&text, " if %s", readable(arena, part->where));
    return text_finish(&text, arena);
}

/* The table keeps the text off the line. */
static void write_label(const Model *model, const Arrow *arrow, Text *out) {
    text_add(out, ", label=<<TABLE BORDER=\"0\"><TR><TD>");
    text_add(out, arrow->kind == ARROW_EVENT       ? "event: "
                  : arrow->kind == ARROW_DISPERSAL ? "dispersal: "
                                                   : "");
    for (size_t i = 0; i < arrow->parts.count && i < MOST_PARTS; i++) {
        text_add(out, i ? "<BR/>" : "");
        write_formula(out, part_text(model, arrow, &arrow->parts.items[i]));
    }
    if (arrow->parts.count > MOST_PARTS)
        text_printf(out, "<BR/>and %zu more", arrow->parts.count - MOST_PARTS);
    text_add(out, "</TD></TR></TABLE>>");
}

/* An arrow with one end has its rate at the other. A loss points down, clear of the chain of compartments. */
static void write_arrow(const Model *model, const Arrow *arrow, size_t number, Text *out) {
    const char *outside = arena_printf(model->arena, "outside %zu", number),
               *from = arrow->from ? arrow->from->array.name : outside,
               *to = arrow->to ? arrow->to->array.name : outside;
    bool open = !arrow->from || !arrow->to;
    if (open) {
        text_printf(out, "    \"%s\" [shape=plain, style=solid, fontsize=12", outside);
        write_label(model, arrow, out);
        text_add(out, "];\n");
    }
    if (!arrow->to)
        text_printf(out, "    {rank=same; \"%s\"; \"%s\"}\n", from, to);
    text_printf(out, "    \"%s\" -> \"%s\" [%s", from, to, STYLES[arrow->kind]);
    if (arrow->fed && arrow->from && arrow->from != arrow->to)
        text_add(out, ", dir=both, arrowtail=odot");
    if (!open && arrow->parts.count)
        write_label(model, arrow, out);
    text_add(out, "];\n");
}

bool diagram_write(Model *model, Text *dot, Diagnostics *diagnostics) {
    Arrows arrows;
    if (!model_chart(model, &arrows, diagnostics))
        return false;
    text_add(dot, "digraph model {\n"
                  "    graph [rankdir=LR, nodesep=0.35, ranksep=0.3, pad=0.15];\n"
                  "    node [shape=box, style=\"rounded,filled\", color=\"#0072b2\", fillcolor=\"#e0eef6\",\n"
                  "          fontname=\"Helvetica\", fontsize=15, width=0.7, height=0.5];\n"
                  "    edge [color=\"#333333\", fontname=\"Helvetica\", fontsize=12, arrowsize=0.8];\n");
    EACH (state, model->states) {
        if ((*state)->kind != SYMBOL_COMPARTMENT)
            continue;
        text_printf(dot, "    \"%s\" [label=<", (*state)->array.name);
        write_formula(dot, expr_text(model->arena, symbol_whole(model, *state)));
        text_add(dot, (*state)->infected ? ">, color=\"#d55e00\", fillcolor=\"#f9e2d0\", penwidth=2.2];\n"
                                         : ">];\n");
    }
    for (size_t i = 0; i < arrows.count; i++)
        write_arrow(model, &arrows.items[i], i + 1, dot);
    text_add(dot, "}\n");
    return true;
}

/* Cairo draws letters as outlines, so the file carries its source for those who search it or cannot see it.
 */
static void describe_svg(const Text *dot, Text *svg) {
    static const char closing[] = "</svg>\n";
    size_t length = strlen(closing);
    if (svg->length < length || !text_equal(text_string(svg) + svg->length - length, closing))
        return;
    svg->length -= length;
    text_add(svg, "<desc>");
    html_characters(svg, dot->bytes, dot->length);
    text_printf(svg, "</desc>\n%s", closing);
}

/* Graphviz's own SVG puts subscripts in the wrong places. */
bool diagram_render(const Text *dot, PictureFormat format, Text *bytes, Diagnostics *diagnostics) {
    static const char *const formats[] = {
        [PICTURE_SVG] = "-Tsvg:cairo", [PICTURE_PNG] = "-Tpng", [PICTURE_PDF] = "-Tpdf"};
    const char *arguments[] = {"dot", formats[format], format == PICTURE_PNG ? "-Gdpi=200" : NULL, NULL};
    bool ok = tool_run(arguments, "graphviz", dot, bytes, diagnostics);
    if (ok && format == PICTURE_SVG)
        describe_svg(dot, bytes);
    return ok;
}
