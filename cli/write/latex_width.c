/* Measures the LaTeX that latex.c and notation.c write, as Computer Modern sets it at 10 points. Each
 * estimate errs on the wide side, since a line that is too long runs into the margin. */
#include "cli/write/latex.h"

#include <ctype.h>
#include <string.h>

/* Of a subscript or a superscript, beside the text. */
static const double SCRIPT = 0.83;

/* With the space around each. Where one starts with another, the longer comes first. */
static const struct {
    const char *text;
    double width;
} SIGNS[] = {
    {"\\Bigl(", 6},
    {"\\Bigr)", 6},
    {"\\mathrel{+}", 7.8},
    {"\\,", 1.7},
    {"\\ ", 3.4},
    {"\\quad", 10},
    {"\\colon", 7.3},
    {"\\cdot", 7.3},
    {"\\times", 12.3},
    {"\\lfloor", 1},
    {"\\rfloor", 1},
    {"\\lceil", 1},
    {"\\rceil", 1},
    {"\\le", 13.4},
    {"\\ge", 13.4},
    {"\\ne", 13.4},
    {"\\sum", 16.2},
    {"\\prod", 14.5},
    {"\\begin{cases}", 14},
    {"\\end{cases}", 0},
    {"&", 10},
    {"+", 12.3},
    {"-", 12.3},
    {"=", 13.4},
    {"<", 13.4},
    {">", 13.4},
    {",", 4.5},
    {".", 2.8},
    {"(", 3.9},
    {")", 3.9},
    {"'", 3},
    {" ", 0},
    {"\n", 0},
};

static bool takes(const char **at, const char *start) {
    bool found = strncmp(*at, start, strlen(start)) == 0;
    *at += found ? strlen(start) : 0;
    return found;
}

static double italic_width(char c) {
    return strchr("MW", c)             ? 10.9
           : strchr("IJS", c)          ? 6.8
           : isupper((unsigned char)c) ? 9.2
           : strchr("mw", c)           ? 8.8
           : strchr("bceijlorst", c)   ? 4.9
           : isalpha((unsigned char)c) ? 5.9
                                       : 5;
}

static double upright_width(char c) {
    return strchr("MW", c)             ? 10.3
           : strchr("mw%&#@+=", c)     ? 8.4
           : isupper((unsigned char)c) ? 7.9
           : strchr(" fijlrst,.", c)   ? 4
           : (c & 0xc0) == 0x80        ? 2
                                       : 5.6;
}

/* Up to the closing brace. A command is taken for one wide character. */
static double text_part(const char **at) {
    double width = 0;
    while (**at && !takes(at, "}")) {
        if (takes(at, "{")) {
            width += text_part(at);
        } else if (takes(at, "\\")) {
            size_t letters = 0;
            while (isalpha((unsigned char)(*at)[letters]))
                letters++;
            *at += letters ? letters : **at != '\0';
            width += 8.4;
        } else {
            width += upright_width(*(*at)++);
        }
    }
    return width;
}

static double row(const char **at);

/* A bracket grows with a fraction or a sum inside it. */
static double brackets(const char **at) {
    const char *start = *at;
    double inside = row(at);
    bool tall = false;
    for (const char *c = start; c < *at; c++)
        tall |= strncmp(c, "\\frac", 5) == 0 || strncmp(c, "\\sum", 4) == 0 || strncmp(c, "\\prod", 5) == 0 ||
                strncmp(c, "\\begin", 6) == 0;
    takes(at, "\\right");
    return inside + (tall ? 13 : 5.5);
}

static double atom(const char **at) {
    if (takes(at, "{")) {
        double width = row(at);
        takes(at, "}");
        return width;
    }
    if (takes(at, "\\frac")) {
        double above = atom(at);
        return fmax(above, atom(at)) + 2.4;
    }
    if (takes(at, "\\text{"))
        return text_part(at);
    if (takes(at, "\\operatorname{"))
        return text_part(at) + 3.4;
    if (takes(at, "\\sqrt"))
        return 10.6;
    if (takes(at, "\\left"))
        return brackets(at);
    for (size_t i = 0; i < COUNT_OF(SIGNS); i++)
        if (takes(at, SIGNS[i].text))
            return SIGNS[i].width;
    if (!takes(at, "\\"))
        return **at ? italic_width(*(*at)++) : 0;
    bool capital = isupper((unsigned char)**at);
    while (isalpha((unsigned char)**at))
        ++*at;
    return capital ? 8.4 : 6.6;
}

/* The widest line, up to the end of the group. Scripts stand one above the other. */
static double row(const char **at) {
    double width = 0, widest = 0, script = 0;
    while (**at && **at != '}' && strncmp(*at, "\\right", strlen("\\right")) != 0) {
        if (takes(at, "\\\\")) {
            widest = fmax(widest, width);
            width = 14;
        } else if (takes(at, "_") || takes(at, "^")) {
            double own = SCRIPT * atom(at) + 0.5;
            width += fmax(own - script, 0);
            script = own;
        } else {
            width += atom(at);
            script = 0;
        }
    }
    return fmax(widest, width);
}

double latex_width(const char *latex) {
    return row(&latex);
}
