/* Writes JSON. A null key is for an item of an array. A number that is not finite is null. */
#ifndef EPIC_WRITE_JSON_H
#define EPIC_WRITE_JSON_H

#include "lang/text.h"

typedef struct Json {
    Text *out;
    int depth;
    int flat_from; /* the depth from which items share a line, or 0 */
    bool has_items;
} Json;

/* `bracket` is '{' or '['. */
void json_open(Json *json, const char *key, char bracket);
/* The same, with its contents on one line. */
void json_open_flat(Json *json, const char *key, char bracket);
void json_close(Json *json, char bracket);
void json_number(Json *json, const char *key, double value);
/* Null for a null string. */
void json_string(Json *json, const char *key, const char *value);
void json_boolean(Json *json, const char *key, bool value);
void json_null(Json *json, const char *key);
void json_array(Json *json, const char *key, size_t count, const double *values);
void json_numbers(Json *json, const char *key, const Numbers *numbers);
void json_strings(Json *json, const char *key, const Strings *items);
/* Row-major, or null for a null pointer. */
void json_matrix(Json *json, const char *key, size_t n, const double *values);

void json_quote(Text *out, const char *text);

#endif
