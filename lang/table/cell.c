#include "lang/table/cell.h"

#include "lang/number.h"

#include <string.h>
#include <strings.h>

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static bool is_letter(char c) {
    return ((c | ' ') >= 'a' && (c | ' ') <= 'z') || (unsigned char)c >= 0x80;
}

static bool is_among(const char *text, size_t length, const char *words) {
    for (size_t size;; words += size + 1) {
        size = strcspn(words, "|");
        if (size == length && strncasecmp(text, words, size) == 0)
            return true;
        if (!words[size])
            return false;
    }
}

bool cell_is_one_of(const char *text, const char *words) {
    return is_among(text, strlen(text), words);
}

bool cell_is_missing(const char *text) {
    return !*text || (!is_digit(*text) && cell_is_one_of(text, "na|nan|null|n/a|#n/a|#n/d|..."));
}

bool cell_is_dash(const char *text) {
    return (text[0] == '-' && !text[1]) || (text[0] == '\xe2' && cell_is_one_of(text, "–|—"));
}

/* The bytes of the thousands mark at `at`, if exactly three digits follow it. */
static size_t group_mark(const char *at, char decimal) {
    size_t size = *at == (decimal == '.' ? ',' : '.') || *at == ' '  ? 1
                  : at[0] == '\xc2' && at[1] == '\xa0'               ? 2
                  : at[0] == '\xe2' && strncmp(at, "\u202f", 3) == 0 ? 3
                                                                     : 0;
    return size && strspn(at + size, "0123456789") == 3 ? size : 0;
}

bool cell_number(const char *text, char decimal, char *plain, double *value) {
    if (strlen(text) >= CELL_NUMBER_BYTES - 1)
        return false;
    char *out = plain;
    bool typeset_minus = *text == '\xe2' && strncmp(text, "−", 3) == 0;
    if (typeset_minus || *text == '-')
        *out++ = '-';
    text += typeset_minus ? 3 : *text == '-' || *text == '+';
    const char *digits = out;
    while (is_digit(*text))
        *out++ = *text++;
    if (out > digits && out <= digits + 3 && *digits != '0')
        for (size_t size; (size = group_mark(text, decimal)); text += size + 3)
            out = mempcpy(out, text + size, 3);
    if (out == digits && *text != decimal)
        return false;
    if (out == digits && is_digit(text[1]))
        *out++ = '0';
    for (; *text; text++) {
        if (*text == '.' && decimal != '.')
            return false;
        *out++ = *text == decimal ? '.' : *text;
    }
    *out = '\0';
    return number_read(plain, (size_t)(out - plain), value);
}

int cell_month(const char *text, size_t length) {
    static const char *const months[] = {"jan|january|janeiro|ene|enero",
                                         "feb|february|fev|fevereiro|febrero",
                                         "mar|march|março|marÇo|marco|marzo",
                                         "apr|april|abr|abril",
                                         "may|mai|maio|mayo",
                                         "jun|june|junho|junio",
                                         "jul|july|julho|julio",
                                         "aug|august|ago|agosto",
                                         "sep|sept|september|set|setembro|septiembre",
                                         "oct|october|out|outubro|octubre",
                                         "nov|november|novembro|noviembre",
                                         "dec|december|dez|dezembro|dic|diciembre"};
    for (int i = 0; i < 12; i++)
        if (is_among(text, length, months[i]))
            return i + 1;
    return 0;
}

/* A number in a date, or the name of a month, which has no digits. */
typedef struct Field {
    int value, digits;
} Field;

static bool read_field(const char **at, Field *field) {
    const char *begin = *at;
    *field = (Field){0};
    for (; is_digit(**at) && field->digits < 5; field->digits++)
        field->value = 10 * field->value + (*(*at)++ - '0');
    if (field->digits)
        return field->digits != 3 && field->digits != 5;
    while (is_letter(**at))
        (*at)++;
    return *at - begin >= 3 && (field->value = cell_month(begin, (size_t)(*at - begin)));
}

/* What follows the date: nothing, or an hour. A time zone is passed over, so a day is the day as written. */
static bool read_hour(const char *at, double *hour) {
    Field hours, minutes;
    if (!*at)
        return true;
    size_t gap = strspn(at, "T, ");
    at += gap;
    if (!gap || !is_digit(*at) || !read_field(&at, &hours) || *at++ != ':' || !is_digit(*at) ||
        !read_field(&at, &minutes) || hours.value > 23 || minutes.value > 59)
        return false;
    at += strspn(at, "0123456789:., ");
    if (cell_is_one_of(at, "am|pm"))
        hours.value = hours.value % 12 + (cell_is_one_of(at, "pm") ? 12 : 0);
    *hour = (hours.value + minutes.value / 60.0) / 24;
    return !at[strspn(at, "0123456789:+- ")] || cell_is_one_of(at, "am|pm|z|utc|gmt");
}

static int full_year(Field year) {
    return year.digits == 4 ? year.value : year.value + (year.value < 69 ? 2000 : 1900);
}

static bool month_of_year(const Field *fields, char mark, CellDate *date) {
    Field year = fields[fields[0].digits != 4], month = fields[fields[0].digits == 4];
    *date = (CellDate){.year = full_year(year), .month = month.value, .day = 1, .whole_month = true};
    return month.digits ? year.digits == 4 && month.digits == 2 && (mark == '-' || mark == '/')
                        : year.digits == 4 || (year.digits == 2 && mark == '/');
}

bool cell_date(const char *text, CellDate *date) {
    Field fields[3];
    char marks[3] = {0};
    int count = 0;
    while (read_field(&text, &fields[count++])) {
        if (count == 2 && !*text)
            return month_of_year(fields, marks[0], date);
        if (count < 3) {
            marks[count - 1] = *text;
            size_t size = strncmp(text, " de ", 4) == 0 ? 4 : strspn(text, "-/., ");
            if (!size)
                return false;
            text += size;
            continue;
        }
        bool named = !fields[0].digits || !fields[1].digits, year_first = fields[0].digits == 4;
        Field year = fields[year_first ? 0 : 2], month = fields[fields[0].digits != 0],
              day = fields[year_first ? 2 : !fields[0].digits];
        *date = (CellDate){full_year(year), month.value, day.value, .either_order = !named && !year_first};
        return (named || (marks[0] == marks[1] && marks[0] != ',' && marks[0] != ' ')) && year.digits >= 2 &&
               month.digits <= 2 && day.digits && day.digits <= 2 && read_hour(text, &date->hour);
    }
    return false;
}

CellKind cell_kind(const char *text) {
    char plain[CELL_NUMBER_BYTES];
    double value;
    CellDate date;
    return cell_is_missing(text)                                                            ? CELL_MISSING
           : cell_is_dash(text)                                                             ? CELL_DASH
           : cell_number(text, '.', plain, &value) || cell_number(text, ',', plain, &value) ? CELL_NUMBER
           : cell_date(text, &date)                                                         ? CELL_DATE
                                                                                            : CELL_WORD;
}
