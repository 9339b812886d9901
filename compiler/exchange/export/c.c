/* A program for C and GSL. Parameters are fields, since the C library has taken names such as `gamma`. */
#include "compiler/exchange/export/parts.h"

/* clang-format off */
static const char FRAME[] =
    "// Written by epic. It prints a time course as CSV.\n"
    "?c// Build it with: cc model.c -lgsl -lgslcblas -lm\n"
    "?d// Build it with: cc model.c -lm\n"
    "@remarks@\n"
    "#include <math.h>\n"
    "\n"
    "enum { SIZE = @size@, WIDTH = @width@ };\n"
    "\n"
    "static struct {\n"
    "    double UNTIL, EVERY;\n"
    "?s    double MAX_STEP;\n"
    "@fields@} p;\n"
    "\n"
    "@definitions@static void set_parameters(void) {\n"
    "    p.UNTIL = @until@;\n"
    "    p.EVERY = @every@;\n"
    "?s    p.MAX_STEP = @longest@;  // a pulse shorter than this can be missed\n"
    "@parameters@}\n"
    "\n"
    "static void initial(double t, double *out) {\n"
    "@initial@}\n"
    "\n"
    "?cstatic void derivatives(double t, const double *y, double *out) {\n"
    "?dstatic void next_state(double t, const double *y, double *out) {\n"
    "@changes@}\n"
    "\n"
    "static void columns(double t, const double *y, const double *last, double *out) {\n"
    "@columns@}\n"
    "\n"
    "?e@actions@// A switch has no action: the solver only stops there.\n"
    "?etypedef struct {\n"
    "?e    double first, period;\n"
    "?e    void (*action)(double t, const double *y, double *out);\n"
    "?e    double count;\n"
    "?e} Event;\n"
    "?e\n"
    "?estatic double due(const Event *e) {\n"
    "?e    double time = e->count > 0 ? e->first + e->count * e->period : e->first;\n"
    "?e?c    return time;\n"
    "?e?d    return ceil(time - 1e-9);\n"
    "?e}\n"
    "?e\n"
    "?estatic Event *events(void) {\n"
    "?e    const Event list[] = {\n"
    "?e@timers@,\n"
    "?e    {0, 0, 0, -1}};\n"
    "?e    static Event kept[sizeof list / sizeof *list];\n"
    "?e    for (unsigned k = 0; k < sizeof list / sizeof *list; k++) {\n"
    "?e        kept[k] = list[k];\n"
    "?e        if (list[k].first < 0)\n"
    "?e            kept[k].count = fmax(1, ceil(-list[k].first / list[k].period - 1e-9));\n"
    "?e    }\n"
    "?e    return kept;\n"
    "?e}\n"
    "?e\n"
    "// These come after the model, so that their macros cannot meet its names.\n"
    "?c#include <gsl/gsl_errno.h>\n"
    "?c#include <gsl/gsl_odeiv2.h>\n"
    "#include <stdio.h>\n"
    "#include <stdlib.h>\n"
    "#include <string.h>\n"
    "\n"
    "static void give_up(double t, const char *why) {\n"
    "    fprintf(stderr, \"at t = %g %s\\n\", t, why);\n"
    "    exit(1);\n"
    "}\n"
    "\n"
    "?cstatic int slope(double s, const double *y, double *out, void *origin) {\n"
    "?c    derivatives(*(double *)origin + s, y, out);\n"
    "?c    return GSL_SUCCESS;\n"
    "?c}\n"
    "?c\n"
    "static void advance(double *y, double start, double end) {\n"
    "?d    for (double t = start, out[SIZE]; t < end; t++) {\n"
    "?d        next_state(t, y, out);\n"
    "?d        memcpy(y, out, sizeof out);\n"
    "?d    }\n"
    "?c    double gap = 1e-14 * end;  // keeps clear of a switch at either end\n"
    "?c    double origin = start + gap, s = 0;\n"
    "?c    gsl_odeiv2_system ode = {slope, NULL, SIZE, &origin};\n"
    "?c    gsl_odeiv2_driver *driver =\n"
    "?c        gsl_odeiv2_driver_alloc_y_new(&ode, gsl_odeiv2_step_rk8pd, 1e-6 * p.EVERY, @atol@, 1e-10);\n"
    "?c?s    gsl_odeiv2_driver_set_hmax(driver, p.MAX_STEP);\n"
    "?c    gsl_odeiv2_driver_set_nmax(driver, 10000000);\n"
    "?c    if (gsl_odeiv2_driver_apply(driver, &s, end - start - 2 * gap, y) != GSL_SUCCESS)\n"
    "?c        give_up(start + s, \"the solver failed\");\n"
    "?c    gsl_odeiv2_driver_free(driver);\n"
    "}\n"
    "\n"
    "int main(void) {\n"
    "    double t = 0, y[SIZE], last[SIZE], row[WIDTH];\n"
    "    set_parameters();\n"
    "    initial(t, y);\n"
    "?e    Event *list = events();\n"
    "    puts(\"t@header@\");\n"
    "    for (long i = 0, steps = (long)ceil(p.UNTIL / p.EVERY - 1e-9); i <= steps; i++) {\n"
    "        double goal = i < steps ? i * p.EVERY : p.UNTIL;\n"
    "        memcpy(last, y, sizeof y);\n"
    "?p        if (goal > t)\n"
    "?p            advance(y, t, goal);\n"
    "?p        t = goal;\n"
    "?e        for (;;) {\n"
    "?e            double end = goal, before[SIZE];\n"
    "?e            for (Event *e = list; e->count >= 0; e++) {\n"
    "?e                for (; due(e) <= t * (1 + 1e-12); e->count++)\n"
    "?e                    if (e->action)\n"
    "?e                        e->action(t, memcpy(before, y, sizeof y), y);\n"
    "?e                end = fmin(end, due(e));\n"
    "?e            }\n"
    "?e            if (goal <= t * (1 + 1e-12))\n"
    "?e                break;\n"
    "?e            advance(y, t, end);\n"
    "?e            t = end;\n"
    "?e        }\n"
    "        columns(goal, y, last, row);\n"
    "        for (int k = 0; k < WIDTH; k++)\n"
    "            if (!isfinite(row[k]))\n"
    "                give_up(t, \"a value is not a finite number\");\n"
    "        printf(\"%.12g\", goal);\n"
    "        for (int k = 0; k < WIDTH; k++)\n"
    "            printf(\",%.12g\", row[k]);\n"
    "        putchar('\\n');\n"
    "    }\n"
    "    return 0;\n"
    "}\n";
/* clang-format on */

static const Layout LAYOUT = {FRAME,
                              .comment = "//",
                              .parameter = "    p.%s = %s;",
                              .local = "    const double %s = %s;",
                              .result = "    out[%zu] = %s;",
                              .action_head = "static void %s(double t, const double *y, double *out) {\n",
                              .action_foot = "}\n\n",
                              .timer = "    {%s, %s, %s, 0}",
                              .no_action = "0",
                              .never = "INFINITY"};

const Language LANGUAGE_C = {
    "C",
    export_write_program,
    &LAYOUT,
    {[OP_POW].form = "pow($A, $B)",
     [OP_IF].form = "($p ? $B : $C)",
     [SPELL_TRUTH].form = "(double)($p)",
     [OP_ABS].form = "fabs($A)",
     [OP_SIGN] = {"sign($A)", "static double sign(double a) { return a > 0 ? 1 : a < 0 ? -1 : a; }\n\n"},
     [OP_MIN] = {"min($A, $B)",
                 "static double min(double a, double b) { return a < b || isnan(a) ? a : b; }\n\n"},
     [OP_MAX] = {"max($A, $B)",
                 "static double max(double a, double b) { return a > b || isnan(a) ? a : b; }\n\n"},
     [OP_MOD] = {"mod($A, $B)", "static double mod(double a, double b) { return a - b * floor(a / b); }\n\n"},
     [OP_GUARDED_MUL] =
         {"mul($A, $B)",
          "// Nobody, at an infinite rate, is still nobody.\n"
          "static double mul(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }\n\n"},
     [SPELL_GUARDED_DIV] = {"ratio($A, $B)",
                            "// 0 / 0 is 0, for an empty population.\n"
                            "static double ratio(double a, double b) { return a == 0 ? 0 : a / b; }\n\n"}},
    INFIX_SPELLINGS,
    .reserved =
        " alignas alignof asm auto bool break case char const constexpr continue default do double else enum "
        "extern false float for goto if inline int long nullptr register restrict return short signed sizeof "
        "static static_assert struct switch thread_local true typedef typeof typeof_unqual union unsigned "
        "void volatile while linux unix i386 NAN INFINITY HUGE HUGE_VAL HUGE_VALF HUGE_VALL MAXFLOAT M_E "
        "M_LOG2E M_LOG10E M_LN2 M_LN10 M_PI M_PI_2 M_PI_4 M_1_PI M_2_PI M_2_SQRTPI M_SQRT2 M_SQRT1_2 FP_NAN "
        "FP_INFINITE FP_ZERO FP_SUBNORMAL FP_NORMAL FP_ILOGB0 FP_ILOGBNAN MATH_ERRNO MATH_ERREXCEPT "
        "math_errhandling exp log log10 sqrt fabs sin cos tan asin acos atan sinh cosh tanh erf floor ceil "
        "pow sign min max mod mul ratio p t y out last UNTIL EVERY MAX_STEP ",
    .param_prefix = "p.",
    .needs_point = true};
