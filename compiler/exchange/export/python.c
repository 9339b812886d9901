/* A program for NumPy and SciPy. */
#include "compiler/exchange/export/parts.h"

/* clang-format off */
static const char FRAME[] =
    "#!/usr/bin/env python3\n"
    "# Written by epic. It prints a time course as CSV.\n"
    "@remarks@\n"
    "import numpy as np\n"
    "?cfrom scipy.integrate import solve_ivp\n"
    "\n"
    "UNTIL, EVERY = @until@, @every@\n"
    "?sMAX_STEP = @longest@  # a pulse shorter than this can be missed\n"
    "\n"
    "@definitions@@parameters@\n"
    "\n"
    "def initial(t=0.0):\n"
    "    out = np.empty(@size@)\n"
    "@initial@    return out\n"
    "\n"
    "\n"
    "?cdef derivatives(t, y):\n"
    "?ddef next_state(t, y):\n"
    "    out = np.empty(@size@)\n"
    "@changes@    return out\n"
    "\n"
    "\n"
    "def columns(t, y, last):\n"
    "    out = np.empty(@width@)\n"
    "@columns@    return out\n"
    "\n"
    "\n"
    "?e@actions@# The first time, the period and the action. A switch has none: the solver only stops there.\n"
    "?eEVENTS = [\n"
    "?e@timers@,\n"
    "?e]\n"
    "?e\n"
    "?e\n"
    "?edef due(first, period, count):\n"
    "?e?c    return first + count * period if count else first\n"
    "?e?d    return np.ceil((first + count * period if count else first) - 1e-9)\n"
    "?e\n"
    "?e\n"
    "def advance(y, start, end):\n"
    "?d    for t in np.arange(start, end, 1.0):\n"
    "?d        y = next_state(t, y)\n"
    "?d    return y\n"
    "?c    gap = 1e-14 * end  # keeps clear of a switch at either end\n"
    "?c    run = solve_ivp(lambda s, y: derivatives(np.float64(start + gap + s), y), (0, end - start - 2 * gap), y,\n"
    "?c?s                    max_step=MAX_STEP,\n"
    "?c                    method=\"LSODA\", rtol=1e-10, atol=@atol@)\n"
    "?c    if not run.success:\n"
    "?c        raise SystemExit(f\"after t = {start}: {run.message}\")\n"
    "?c    return run.y[:, -1]\n"
    "\n"
    "\n"
    "def simulate():\n"
    "    t, y = 0.0, initial()\n"
    "?e    counts = [0 if first >= 0 else max(1, np.ceil(-first / period - 1e-9)) for first, period, _ in EVENTS]\n"
    "    for goal in [*(EVERY * np.arange(np.ceil(UNTIL / EVERY - 1e-9))), np.float64(UNTIL)]:\n"
    "        last = y\n"
    "?p        if goal > t:\n"
    "?p            t, y = goal, advance(y, t, goal)\n"
    "?e        while True:\n"
    "?e            end = goal\n"
    "?e            for k, (first, period, action) in enumerate(EVENTS):\n"
    "?e                while due(first, period, counts[k]) <= t * (1 + 1e-12):\n"
    "?e                    y = action(t, y) if action else y\n"
    "?e                    counts[k] += 1\n"
    "?e                end = min(end, due(first, period, counts[k]))\n"
    "?e            if goal <= t * (1 + 1e-12):\n"
    "?e                break\n"
    "?e            t, y = end, advance(y, t, end)\n"
    "        row = columns(goal, y, last)\n"
    "        if not np.isfinite(row).all():\n"
    "            raise SystemExit(f\"at t = {t} a value is not a finite number\")\n"
    "        yield [goal, *row]\n"
    "\n"
    "\n"
    "if __name__ == \"__main__\":\n"
    "    print(\"t@header@\")\n"
    "    for row in simulate():\n"
    "        print(\",\".join(f\"{x:.12g}\" for x in row))\n";
/* clang-format on */

static const Layout LAYOUT = {FRAME,
                              .comment = "#",
                              .parameter = "%s = %s",
                              .local = "    %s = %s",
                              .result = "    out[%zu] = %s",
                              .action_head = "def %s(t, y):\n    out = y.copy()\n",
                              .action_foot = "    return out\n\n\n",
                              .timer = "    (%s, %s, %s)",
                              .no_action = "None",
                              .never = "np.inf"};

const Language LANGUAGE_PYTHON = {
    "Python",
    export_write_program,
    &LAYOUT,
    {[OP_POW].form = "$a**$b",
     [OP_AND].form = "($p and $q)",
     [OP_OR].form = "($p or $q)",
     [OP_NOT].form = "(not $p)",
     [OP_IF].form = "($B if $p else $C)",
     [SPELL_TRUTH].form = "float($p)",
     [OP_EXP].form = "np.exp($A)",
     [OP_LOG].form = "np.log($A)",
     [OP_LOG10].form = "np.log10($A)",
     [OP_SQRT].form = "np.sqrt($A)",
     [OP_SIGN].form = "np.sign($A)",
     [OP_SIN].form = "np.sin($A)",
     [OP_COS].form = "np.cos($A)",
     [OP_TAN].form = "np.tan($A)",
     [OP_ASIN].form = "np.arcsin($A)",
     [OP_ACOS].form = "np.arccos($A)",
     [OP_ATAN].form = "np.arctan($A)",
     [OP_SINH].form = "np.sinh($A)",
     [OP_COSH].form = "np.cosh($A)",
     [OP_TANH].form = "np.tanh($A)",
     [OP_FLOOR].form = "np.floor($A)",
     [OP_CEIL].form = "np.ceil($A)",
     [OP_MIN].form = "np.minimum($A, $B)",
     [OP_MAX].form = "np.maximum($A, $B)",
     [OP_ERF] = {"erf($A)", "from math import erf\n\n"},
     [OP_MOD] = {"mod($A, $B)", "\ndef mod(a, b):\n    return a - b * np.floor(a / b)\n\n\n"},
     [OP_GUARDED_MUL] = {"mul($A, $B)", "\ndef mul(a, b):  # nobody, at an infinite rate, is still nobody\n"
                                        "    return 0.0 if a == 0 or b == 0 else a * b\n\n\n"},
     [SPELL_GUARDED_DIV] = {"div($A, $B)",
                            "\ndef div(a, b):  # 0 / 0 is 0, for an empty population\n"
                            "    return 0.0 if a == 0 else a / b if b != 0 else a * np.inf\n\n\n"}},
    INFIX_SPELLINGS,
    .reserved =
        " False None True and as assert async await break class continue def del elif else except finally "
        "for from global if import in is lambda nonlocal not or pass raise return try while with yield abs "
        "enumerate float max min print SystemExit np solve_ivp erf mod mul div t y out last row initial "
        "derivatives next_state columns due advance simulate UNTIL EVERY MAX_STEP EVENTS "};
