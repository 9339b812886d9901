#include "lang/table/times.h"

#include "lang/table/cell.h"
#include "lang/table/date.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"
#define WEEK_NAMES "se|sem|semana|week|wk|epiweek|ew|mmwrweek|semanaepi"
#define MONTH_NAMES "mo|mm|month|mes|mon|yearmonth|anomes"

static bool is_year(long year) {
    return year >= 1800 && year <= 2200;
}

/* -1 for anything else. A spreadsheet or a data frame may have added `.0`. */
static long whole_number(const char *text) {
    size_t digits = strspn(text, DIGITS);
    return digits && digits < 10 && (!text[digits] || cell_is_one_of(text + digits, ".0|,0"))
               ? strtol(text, NULL, 10)
               : -1;
}

/* Whether the column's name is one of `words`, or with `in_part`, has one among its own. */
static bool is_named(const Table *table, size_t column, const char *words, bool in_part) {
    Arena scratch = {0};
    char *name = text_plain(&scratch, table->names ? table->names[column] : ""), *rest;
    bool found = cell_is_one_of(name, words);
    for (char *word = strtok_r(name, " _-./()", &rest); in_part && word;
         word = strtok_r(NULL, " _-./()", &rest))
        found |= cell_is_one_of(word, words);
    arena_free(&scratch);
    return found;
}

static bool find_named(const Table *table, const char *words, bool in_part, size_t *column) {
    for (*column = 0; *column < table->columns; ++*column)
        if (is_named(table, *column, words, in_part))
            return true;
    return false;
}

/* 202305 from that, `2023-05`, `2023W05` or `05/2023`. Otherwise -1. */
static long week_code(const char *text) {
    size_t digits = strspn(text, DIGITS);
    long code = whole_number(text);
    if (code < 0 && digits && digits <= 4) {
        long first = strtol(text, NULL, 10),
             second = whole_number(text + digits + strspn(text + digits, "-/ WwSE"));
        code = second < 0    ? -1
               : digits == 4 ? (second < 100 ? 100 * first + second : -1)
                             : 100 * second + first;
    }
    return is_year(code / 100) && code % 100 >= 1 && code % 100 <= 53 ? code : -1;
}

/* The number in `Semana 05`, or 0. */
static int week_label(const char *text) {
    size_t letters = strcspn(text, DIGITS " _.");
    char word[16] = "";
    if (letters < sizeof word)
        memcpy(word, text, letters);
    long week = whole_number(text + letters + strspn(text + letters, " _."));
    return cell_is_one_of(word, WEEK_NAMES) && week >= 1 && week <= 53 ? (int)week : 0;
}

static bool is_period(const char *text) {
    return week_label(text) || cell_month(text, strlen(text));
}

bool times_is_heading(const char *text) {
    return cell_kind(text) == CELL_DATE || is_period(text) || week_code(text) > 0 ||
           is_year(whole_number(text));
}

bool times_is_unknown(const char *text) {
    return strncasecmp(text, "em branco", 9) == 0 || strncasecmp(text, "ign", 3) == 0;
}

static bool day_code(const char *text, double *days) {
    long code = whole_number(text);
    return is_year(code / 10000) &&
           date_from_parts((int)(code / 10000), (int)(code / 100 % 100), (int)(code % 100), days);
}

/* Codes under a name that does not say whether they are weeks or months. */
static TimeForm code_form(const Table *table, size_t column) {
    long highest = 0, first = week_code(table_text(table, 0, column));
    bool years = false;
    for (size_t row = 0; row < table->rows; row++) {
        long code = week_code(table_text(table, row, column));
        if (code < 0)
            return TIME_NUMBER;
        highest = code % 100 > highest ? code % 100 : highest;
        years |= code / 100 != first / 100;
    }
    return highest > 12 ? TIME_WEEK_CODE : years && highest == 12 ? TIME_MONTH_CODE : TIME_UNSURE_CODE;
}

static TimeForm form_of(const Table *table, size_t column) {
    size_t row = 0;
    while (row + 1 < table->rows && times_is_unknown(table_text(table, row, column)))
        row++;
    const char *text = table_text(table, row, column);
    double days;
    bool coded = week_code(text) > 0;
    if (coded && (strpbrk(text, "Ww") || is_named(table, column, WEEK_NAMES, true)))
        return TIME_WEEK_CODE;
    if (cell_kind(text) == CELL_DATE)
        return coded && code_form(table, column) == TIME_WEEK_CODE ? TIME_WEEK_CODE : TIME_DATE;
    if (is_period(text))
        return TIME_PERIOD;
    if (coded && is_named(table, column, MONTH_NAMES, true))
        return TIME_MONTH_CODE;
    if ((!coded && !day_code(text, &days)) || is_named(table, column, "t|time", false) ||
        (column && !is_named(table, column, "date|data|fecha|dt|day|dia|yyyymmdd", true)))
        return TIME_NUMBER;
    return coded ? code_form(table, column) : TIME_DAY_CODE;
}

TimeColumns times_in_column(const Table *table, size_t column) {
    return (TimeColumns){form_of(table, column), {column}};
}

static bool find_part(const Table *table, const char *names, bool in_part, size_t *column) {
    if (!find_named(table, names, in_part, column))
        return false;
    const char *text = table_text(table, 0, *column);
    return (whole_number(text) >= 0 && whole_number(text) <= 366) || is_period(text);
}

static TimeColumns with_year(const Table *table, size_t year) {
    size_t part, day;
    if (!is_year(whole_number(table_text(table, 0, year))) ||
        !is_named(table, year, "year|yr|yyyy|ano|anio|epiyear", true))
        return (TimeColumns){0};
    if (find_part(table, "doy|yday|day of year|day_of_year|dia do ano", false, &part))
        return (TimeColumns){TIME_YEAR_DOY, {year, part}};
    bool month = find_part(table, MONTH_NAMES, false, &part);
    if (month && find_part(table, "dy|dd|day|dia", false, &day))
        return (TimeColumns){TIME_YEAR_MONTH_DAY, {year, part, day}};
    if (find_part(table, WEEK_NAMES, true, &day))
        return (TimeColumns){TIME_YEAR_WEEK, {year, day}};
    return (TimeColumns){month ? TIME_YEAR_MONTH : TIME_NUMBER, {year, part}};
}

TimeColumns times_find(const Table *table) {
    size_t named;
    bool has_t =
        find_named(table, "t|time", false, &named) && cell_kind(table_text(table, 0, named)) == CELL_NUMBER;
    TimeColumns coarse = {0};
    for (size_t column = 0; column < table->columns; column++) {
        TimeColumns found = times_in_column(table, column);
        if (!found.form)
            found = with_year(table, column);
        /* A month beside a column of days describes the rows, and does not date them. */
        bool is_coarse =
            found.form == TIME_YEAR_MONTH || found.form == TIME_PERIOD || found.form == TIME_MONTH_CODE;
        if (found.form == TIME_DATE || (found.form && !has_t && !is_coarse))
            return found;
        if (is_coarse && !coarse.form)
            coarse = found;
    }
    if (find_named(table, "t|time|day", false, &named))
        return (TimeColumns){TIME_NUMBER, {named}};
    if (coarse.form)
        return coarse;
    if (cell_kind(table_text(table, 0, 0)) != CELL_NUMBER &&
        (find_named(table, "hour|week|month", false, &named) || find_named(table, "year", false, &named)))
        return (TimeColumns){TIME_NUMBER, {named}};
    /* R quotes its row names, and gives them no name. */
    bool row_names = table->columns > 2 && table->names && !*table->names[0] &&
                     table->source->text[table_span(table, 0, 0).begin] == '"';
    return (TimeColumns){TIME_NUMBER, {row_names}};
}

static bool find_order(const Table *table, size_t column, DateOrder *order, Diagnostics *diagnostics) {
    size_t doubtful = table->rows;
    for (size_t row = 0; row < table->rows && !*order; row++) {
        CellDate date;
        if (!cell_date(table_text(table, row, column), &date) || !date.either_order)
            continue;
        *order = table->options.dates ? table->options.dates
                 : date.day > 12      ? DATES_DMY
                 : date.month > 12    ? DATES_MDY
                                      : DATES_UNSAID;
        if (date.day != date.month && row < doubtful)
            doubtful = row;
    }
    if (*order || doubtful == table->rows)
        return true;
    diag_report(diagnostics, E_TABLE, table_span(table, doubtful, column),
                "`%s` is ambiguous: no date in this column shows whether the day or the month comes first",
                table_text(table, doubtful, column));
    diag_hint(diagnostics, "give `--dates dmy` for day/month/year, or `--dates mdy` for month/day/year");
    return false;
}

/* The one year in some lines of text: 0 for none, and -1 for several. */
static int only_year(const char *at, const char *end) {
    long year = 0;
    while (at < end) {
        size_t digits = strspn(at, DIGITS);
        long value = digits == 4 ? strtol(at, NULL, 10) : 0;
        if (is_year(value))
            year = !year || year == value ? value : -1;
        at += digits ? digits : 1;
    }
    return (int)year;
}

/* A title that starts with a word for the period outranks the others, which may tell when the file was made.
 */
static bool find_year(const Table *table, size_t column, int *year, Diagnostics *diagnostics) {
    const char *begin = table->source->text, *end = begin + table->form.above.end;
    *year = only_year(begin, end);
    for (const char *line = begin; line < end; line = strchrnul(line, '\n') + 1) {
        const char *word = line + strspn(line, " \"");
        bool period = !strncasecmp(word, "período", 8) || !strncasecmp(word, "period", 6) ||
                      !strncasecmp(word, "year", 4) || !strncasecmp(word, "ano", 3);
        if (period && only_year(line, strchrnul(line, '\n'))) {
            *year = only_year(line, strchrnul(line, '\n'));
            break;
        }
    }
    if (*year > 0)
        return true;
    diag_report(diagnostics, E_TABLE, table_span(table, 0, column),
                "`%s` needs a year, and the titles give %s", table_text(table, 0, column),
                *year ? "several" : "none");
    diag_hint(diagnostics, *year ? "such a table adds the years together; export one year at a time"
                                 : "put a line such as `Year: 2023` above the header");
    return false;
}

static bool read_date(const char *text, DateOrder order, double *days) {
    CellDate date;
    if (!cell_date(text, &date))
        return false;
    bool swap = date.either_order && order == DATES_MDY;
    if (!date_from_parts(date.year, swap ? date.day : date.month, swap ? date.month : date.day, days))
        return false;
    *days += date.hour;
    return true;
}

/* A number, `Semana 05` or `May`. */
static int part_of(const Table *table, size_t row, size_t column) {
    const char *text = table_text(table, row, column);
    long number = whole_number(text);
    return number >= 0 ? (int)number : week_label(text) + cell_month(text, strlen(text));
}

static bool read_row(const Table *table, size_t row, TimeColumns where, DateOrder order, int year,
                     double *days) {
    const char *text = table_text(table, row, where.columns[0]);
    int part = 0, code = where.form == TIME_DATE ? 0 : (int)week_code(text);
    if (where.form >= TIME_YEAR_DOY) {
        year = (int)whole_number(text);
        part = part_of(table, row, where.columns[1]);
    }
    switch (where.form) {
    case TIME_NUMBER:
    case TIME_UNSURE_CODE: return false;
    case TIME_DATE: return read_date(text, order, days);
    case TIME_DAY_CODE: return day_code(text, days);
    case TIME_WEEK_CODE: return code > 0 && date_from_week(code / 100, code % 100, days);
    case TIME_MONTH_CODE: return date_from_parts(code / 100, code % 100, 1, days);
    case TIME_PERIOD:
        return week_label(text) ? date_from_week(year, week_label(text), days)
                                : date_from_parts(year, cell_month(text, strlen(text)), 1, days);
    case TIME_YEAR_DOY:
        if (!date_from_parts(year, 1, 1, days) || part < 1 || part > 366)
            return false;
        *days += part - 1;
        return part < 366 || date_parts(*days).year == year;
    case TIME_YEAR_WEEK: return is_year(year) && date_from_week(year, part, days);
    case TIME_YEAR_MONTH: return date_from_parts(year, part, 1, days);
    case TIME_YEAR_MONTH_DAY: return date_from_parts(year, part, part_of(table, row, where.columns[2]), days);
    }
    return false;
}

static bool read_dates(const Table *table, TimeColumns where, Times *times, Diagnostics *diagnostics) {
    size_t column = where.columns[0], hour;
    int year = 0;
    if ((where.form == TIME_DATE && !find_order(table, column, &times->order, diagnostics)) ||
        (where.form == TIME_PERIOD && !find_year(table, column, &year, diagnostics)))
        return false;
    for (size_t row = 0; row < table->rows; row++) {
        const char *text = table_text(table, row, column);
        if (read_row(table, row, where, times->order, year, &times->values[row])) {
            times->hourly |= times->values[row] != floor(times->values[row]);
        } else if (times_is_unknown(text) || (where.form == TIME_PERIOD && week_label(text) == 53)) {
            /* Week 53 of a year that has 52 holds late reports of another year. */
            times->values[row] = NAN;
        } else {
            diag_report(diagnostics, E_TABLE, table_span(table, row, column), "this row has no valid date");
            diag_hint(diagnostics,
                      times->order == DATES_DMY   ? "the column is read as day/month/year (--dates dmy)"
                      : times->order == DATES_MDY ? "the column is read as month/day/year (--dates mdy)"
                                                  : "every row needs a day or a week that exists");
            return false;
        }
    }
    times->hourly |= find_named(table, "hora|hour|hr", true, &hour);
    return true;
}

bool times_read(Arena *arena, const Table *table, TimeColumns where, Times *times, Diagnostics *diagnostics) {
    size_t column = where.columns[0];
    if (where.form == TIME_UNSURE_CODE) {
        diag_report(diagnostics, E_TABLE, table_span(table, 0, column),
                    "`%s` is ambiguous: it may be a week or a month", table_text(table, 0, column));
        diag_hint(diagnostics, "name the column `week` or `month`");
        return false;
    }
    if (where.form) {
        *times = (Times){.values = NEW_ARRAY(arena, double, table->rows)};
        return read_dates(table, where, times, diagnostics);
    }
    for (size_t row = 0; row < table->rows; row++)
        if (cell_kind(table_text(table, row, column)) != CELL_NUMBER) {
            diag_report(diagnostics, E_TABLE, table_span(table, row, column), "this row has no valid time");
            diag_hint(diagnostics, "every row needs its time: a date such as 2023-01-31, or a number");
            return false;
        }
    *times = (Times){.values = table_numbers(arena, table, column, diagnostics)};
    if (times->values && *times->values > 20000 && *times->values < 80000 &&
        is_named(table, column, "date|data|fecha", true)) {
        diag_report(diagnostics, W_DATA, table_span(table, 0, column),
                    "this column is read as plain numbers, and not as dates");
        diag_hint(diagnostics,
                  "if they are a spreadsheet's day numbers, format them as dates there and save again");
    }
    return times->values;
}
