/* Translates the LaTeX that latex.c and notation.c write, and no other, into MathML Core, by recursive
 * descent. */
#include "cli/write/html.h"
#include "cli/write/latex.h"

#include <stdlib.h>
#include <string.h>

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define DIGITS "0123456789"

typedef struct Reader {
    const char *at;
    Text *out;
} Reader;

/* Where one starts with another, the longer comes first. */
static const char *const SIGNS[][2] = {
    {"\\left(", "<mrow><mo>(</mo>"},
    {"\\right)", "<mo>)</mo></mrow>"},
    {"\\left|", "<mrow><mo>|</mo>"},
    {"\\right|", "<mo>|</mo></mrow>"},
    {"\\left\\lfloor", "<mrow><mo>⌊</mo>"},
    {"\\right\\rfloor", "<mo>⌋</mo></mrow>"},
    {"\\left\\lceil", "<mrow><mo>⌈</mo>"},
    {"\\right\\rceil", "<mo>⌉</mo></mrow>"},
    {"\\Bigl(", "<mo stretchy=\"false\">(</mo>"},
    {"\\Bigr)", "<mo stretchy=\"false\">)</mo>"},
    {"(", "<mo stretchy=\"false\">(</mo>"},
    {")", "<mo stretchy=\"false\">)</mo>"},
    {"\\mathrel{+}=", "<mo>+=</mo>"},
    {"\\,", "<mspace width=\"0.17em\"/>"},
    {"\\ ", "<mspace width=\"0.25em\"/>"},
    {"\\quad", "<mspace width=\"1em\"/>"},
    {"\\colon", "<mo>:</mo>"},
    {"\\cdot", "<mo>⋅</mo>"},
    {"\\times", "<mo>×</mo>"},
    {"\\le", "<mo>≤</mo>"},
    {"\\ge", "<mo>≥</mo>"},
    {"\\ne", "<mo>≠</mo>"},
    {"\\sum", "<mo>∑</mo>"},
    {"\\prod", "<mo>∏</mo>"},
    {"-", "<mo>−</mo>"},
    {"*", "<mo>∗</mo>"},
};

/* Each with what opens and closes it. */
static const char *const TABLES[][3] = {
    {"\\begin{align*}", "<mtable class=\"align\" displaystyle=\"true\">", "</mtable>"},
    {"\\begin{pmatrix}", "<mrow><mo>(</mo><mtable displaystyle=\"true\">", "</mtable><mo>)</mo></mrow>"},
    {"\\begin{cases}", "<mrow><mo>{</mo><mtable class=\"cases\">", "</mtable></mrow>"},
};

static bool sees(const Reader *reader, const char *start) {
    return strncmp(reader->at, start, strlen(start)) == 0;
}

static bool takes(Reader *reader, const char *start) {
    bool found = sees(reader, start);
    reader->at += found ? strlen(start) : 0;
    return found;
}

static void skip_spaces(Reader *reader) {
    reader->at += strspn(reader->at, " \n");
}

static void copy(Reader *reader, size_t length) {
    html_characters(reader->out, reader->at, length);
    reader->at += length;
}

static void read_code(Reader *reader, int base, const char *closing) {
    char *end;
    long code = strtol(reader->at, &end, base);
    text_printf(reader->out, "&#%ld;",
                code < ' ' || code > 0x10ffff || code >> 11 == 0xd800 >> 11 || (code & 0xfffe) == 0xfffe
                    ? 0xfffd
                    : code);
    reader->at = end;
    takes(reader, closing);
}

/* The name of a Greek letter. */
static void read_greek(Reader *reader) {
    size_t length = strspn(reader->at, LETTERS);
    text_printf(reader->out, "&#%d;", greek_letter(reader->at, length));
    reader->at += length;
    takes(reader, " ");
}

/* Undoes latex_text, up to the closing brace. Spaces at the ends of an element would be dropped. */
static void read_text(Reader *reader) {
    while (*reader->at && !takes(reader, "}")) {
        int32_t code;
        if (takes(reader, "\\ensuremath{\\")) {
            read_greek(reader);
            takes(reader, "}");
        } else if (takes(reader, "\\texttt{\\char")) {
            read_code(reader, 10, "}");
        } else if (takes(reader, "[U+")) {
            read_code(reader, 16, "]");
        } else if (takes(reader, " ")) {
            text_add(reader->out, "&#160;");
        } else {
            takes(reader, "\\");
            copy(reader, text_character(reader->at, strnlen(reader->at, 4), &code));
        }
    }
}

static void read_row(Reader *reader);
static void read_atom(Reader *reader);

static bool read_table(Reader *reader) {
    for (size_t i = 0; i < COUNT_OF(TABLES); i++) {
        if (!takes(reader, TABLES[i][0]))
            continue;
        text_add(reader->out, TABLES[i][1]);
        do {
            text_add(reader->out, "<mtr>");
            do {
                text_add(reader->out, "<mtd>");
                read_row(reader);
                text_add(reader->out, "</mtd>");
            } while (takes(reader, "&"));
            text_add(reader->out, "</mtr>\n");
        } while (takes(reader, "\\\\"));
        text_add(reader->out, TABLES[i][2]);
        reader->at += strcspn(reader->at, "}");
        takes(reader, "}");
        return true;
    }
    return false;
}

static bool read_construct(Reader *reader) {
    Text *out = reader->out;
    if (takes(reader, "{")) {
        read_row(reader);
        takes(reader, "}");
    } else if (takes(reader, "\\frac")) {
        text_add(out, "<mfrac>");
        read_atom(reader);
        read_atom(reader);
        text_add(out, "</mfrac>");
    } else if (takes(reader, "\\sqrt[")) {
        const char *degree = reader->at;
        reader->at += strspn(degree, DIGITS "]");
        text_add(out, "<mroot>");
        read_atom(reader);
        text_printf(out, "<mn>%.*s</mn></mroot>", (int)strspn(degree, DIGITS), degree);
    } else if (takes(reader, "\\sqrt")) {
        text_add(out, "<msqrt>");
        read_atom(reader);
        text_add(out, "</msqrt>");
    } else if (takes(reader, "\\text{") || takes(reader, "\\operatorname{")) {
        text_add(out, "<mtext>");
        read_text(reader);
        text_add(out, "</mtext>");
    } else {
        return read_table(reader);
    }
    return true;
}

/* Writes one element. */
static void read_atom(Reader *reader) {
    if (!*reader->at || read_construct(reader))
        return;
    for (size_t i = 0; i < COUNT_OF(SIGNS); i++)
        if (takes(reader, SIGNS[i][0])) {
            text_add(reader->out, SIGNS[i][1]);
            if (strncmp(SIGNS[i][0], "\\left", strlen("\\left")) == 0) {
                read_row(reader);
                read_atom(reader);
            }
            return;
        }
    size_t digits = strspn(reader->at, DIGITS ".");
    const char *tag = digits ? "mn" : strchr(LETTERS "\\", *reader->at) ? "mi" : "mo";
    bool upright = reader->at[0] == '\\' && reader->at[1] < 'a';
    text_printf(reader->out, "<%s%s>", tag, upright ? " mathvariant=\"normal\"" : "");
    if (takes(reader, "\\"))
        read_greek(reader);
    else
        copy(reader, digits ? digits : 1);
    text_printf(reader->out, "</%s>", tag);
}

/* A script is seen only after its base has been written. */
static void open_before(Text *out, size_t start, const char *tag) {
    size_t length = strlen(tag);
    text_reserve(out, length);
    memmove(out->bytes + start + length, out->bytes + start, out->length - start);
    for (size_t i = 0; i < length; i++)
        out->bytes[start + i] = tag[i];
    out->length += length;
}

static void read_scripted(Reader *reader) {
    static const char *const tags[][2] = {{"", ""},
                                          {"<msub>", "</msub>"},
                                          {"<msup>", "</msup>"},
                                          {"<msubsup>", "</msubsup>"},
                                          {"<munder>", "</munder>"}};
    size_t start = reader->out->length, form = 0;
    bool large = sees(reader, "\\sum_") || sees(reader, "\\prod_");
    read_atom(reader);
    for (size_t script = 1; script <= 2; script++)
        if (takes(reader, script == 1 ? "_" : "^")) {
            read_atom(reader);
            form += script;
        }
    form = large ? COUNT_OF(tags) - 1 : form;
    open_before(reader->out, start, tags[form][0]);
    text_add(reader->out, tags[form][1]);
}

static bool ends_row(Reader *reader) {
    skip_spaces(reader);
    return !*reader->at || strchr("}&$", *reader->at) || sees(reader, "\\\\") || sees(reader, "\\]") ||
           sees(reader, "\\end{") || sees(reader, "\\right");
}

static void read_row(Reader *reader) {
    text_add(reader->out, "<mrow>");
    /* MathML spaces a minus as a sign only at the start of a row. */
    for (bool after_equals = false; !ends_row(reader);) {
        bool equals = sees(reader, "=");
        if (after_equals && takes(reader, "-"))
            text_add(reader->out, "<mo form=\"prefix\">−</mo>");
        else
            read_scripted(reader);
        after_equals = equals;
    }
    text_add(reader->out, "</mrow>");
}

void html_from_latex(Text *out, Text *latex) {
    Reader reader = {text_string(latex), out};
    while (*reader.at) {
        if (takes(&reader, "\\begingroup\\allowdisplaybreaks") || takes(&reader, "\\endgroup"))
            continue;
        if (takes(&reader, "$")) {
            text_add(out, "<math>");
            read_row(&reader);
            takes(&reader, "$");
            text_add(out, "</math>");
        } else if (sees(&reader, "\\begin{") || takes(&reader, "\\[")) {
            text_add(out, "<div class=\"wide\"><math display=\"block\">");
            if (!read_table(&reader))
                read_row(&reader);
            takes(&reader, "\\]");
            text_add(out, "</math></div>");
        } else {
            copy(&reader, 1 + strcspn(reader.at + 1, "$\\"));
        }
    }
    text_free(latex);
}

void html_formula(Text *out, const Expr *e, Notation notation) {
    Text latex = {0};
    text_add(&latex, "$");
    latex_expr(&latex, e, notation);
    text_add(&latex, "$");
    html_from_latex(out, &latex);
}
