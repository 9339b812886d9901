#include "cli/read/window.h"

#include "cli/read/options.h"
#include "lang/table/date.h"

#include <string.h>

static bool fail_kind(Invocation *call, const char *text, bool dated) {
    diag_report(&call->diagnostics, E_USAGE, NOWHERE, "`--window` has `%s`, and the table's rows have %s",
                text, dated ? "dates" : "no dates");
    diag_hint(&call->diagnostics, "%s%s",
              dated ? "write dates, as in --window 2024-01-07..2024-03-03"
                    : "write times, as in --window 0..30",
              call->model ? ", or give the date of t = 0 with --start" : "");
    return false;
}

static bool read_end(Invocation *call, const char *text, bool dated, double *value) {
    if (!*text)
        return true;
    bool is_date = date_read_iso(text, value);
    if (!given_check_date((Given){"--window", text}, &call->diagnostics))
        return false;
    const Model *model = call->model;
    if (is_date != dated && (!model || isnan(model->start_date)))
        return fail_kind(call, text, dated);
    if (!is_date && !read_number(call, FLAG_WINDOW, text, value))
        return false;
    if (is_date != dated)
        *value = dated ? model_date_of_time(model, *value) : model_time_of_date(model, *value);
    return true;
}

bool read_window(Invocation *call, bool dated, double *low, double *high) {
    const char *text = flag_value(call, FLAG_WINDOW), *dots = text ? strstr(text, "..") : NULL;
    *low = -INFINITY;
    *high = INFINITY;
    if (!text)
        return true;
    if (!dots)
        return usage_error(call, "`--window` takes A..B, not `%s`", text);
    return read_end(call, arena_string(&call->arena, text, (size_t)(dots - text)), dated, low) &&
           read_end(call, dots + 2, dated, high) &&
           (*low <= *high || usage_error(call, "`--window %s` ends before it begins", text));
}
