#include "cli/write/json.h"

#include "lang/number.h"

#include <math.h>

enum { DIGITS_JSON = 14 };

void json_quote(Text *out, const char *text) {
    text_add(out, "\"");
    for (; *text; text++)
        if (*text == '"' || *text == '\\')
            text_printf(out, "\\%c", *text);
        else if ((unsigned char)*text < ' ')
            text_printf(out, "\\u%04x", *text);
        else
            text_append(out, text, 1);
    text_add(out, "\"");
}

static void new_line(const Json *json) {
    text_add(json->out, "\n");
    text_repeat(json->out, "  ", (size_t)json->depth);
}

static void begin_item(Json *json, const char *key) {
    if (json->has_items)
        text_add(json->out, json->flat_from ? ", " : ",");
    if (json->depth && !json->flat_from)
        new_line(json);
    if (key) {
        json_quote(json->out, key);
        text_add(json->out, ": ");
    }
    json->has_items = true;
}

void json_open(Json *json, const char *key, char bracket) {
    begin_item(json, key);
    text_append(json->out, &bracket, 1);
    json->depth++;
    json->has_items = false;
}

void json_open_flat(Json *json, const char *key, char bracket) {
    json_open(json, key, bracket);
    json->flat_from = json->flat_from ? json->flat_from : json->depth;
}

void json_close(Json *json, char bracket) {
    json->depth--;
    if (json->has_items && !json->flat_from)
        new_line(json);
    json->flat_from = json->flat_from > json->depth ? 0 : json->flat_from;
    json->has_items = true;
    text_printf(json->out, json->depth ? "%c" : "%c\n", bracket);
}

static void literal(Json *json, const char *key, const char *text) {
    begin_item(json, key);
    text_add(json->out, text);
}

void json_number(Json *json, const char *key, double value) {
    literal(json, key, isfinite(value) ? number_digits(value, DIGITS_JSON).text : "null");
}

void json_string(Json *json, const char *key, const char *value) {
    literal(json, key, value ? "" : "null");
    if (value)
        json_quote(json->out, value);
}

void json_boolean(Json *json, const char *key, bool value) {
    literal(json, key, value ? "true" : "false");
}

void json_null(Json *json, const char *key) {
    literal(json, key, "null");
}

void json_array(Json *json, const char *key, size_t count, const double *values) {
    json_open_flat(json, key, '[');
    for (size_t i = 0; i < count; i++)
        json_number(json, NULL, values[i]);
    json_close(json, ']');
}

void json_numbers(Json *json, const char *key, const Numbers *numbers) {
    json_array(json, key, numbers->count, numbers->items);
}

void json_strings(Json *json, const char *key, const Strings *items) {
    json_open(json, key, '[');
    EACH (item, *items)
        json_string(json, NULL, *item);
    json_close(json, ']');
}

void json_matrix(Json *json, const char *key, size_t n, const double *values) {
    if (!values) {
        json_null(json, key);
        return;
    }
    json_open(json, key, '[');
    for (size_t i = 0; i < n; i++)
        json_array(json, NULL, n, values + i * n);
    json_close(json, ']');
}
