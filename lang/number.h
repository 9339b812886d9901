/* Numbers to and from text, the same in every locale. */
#ifndef EPIC_LANG_NUMBER_H
#define EPIC_LANG_NUMBER_H

#include <stdbool.h>
#include <stddef.h>

enum {
    NUMBER_BYTES = 40,
    DIGITS_TEXT = 6,  /* for people */
    DIGITS_DATA = 12, /* in CSV and JSON */
};

/* Writes `value` as "%.*g" would, without a terminator, and returns its length. `out` holds NUMBER_BYTES. */
size_t number_write(char *out, double value, int digits);

typedef struct NumberText {
    char text[NUMBER_BYTES];
} NumberText;

NumberText number_digits(double value, int digits);
/* The shortest form that reads back as the same double. */
NumberText number_exact(double value);
#define SHOW(value) (number_digits(value, DIGITS_TEXT).text)

/* Reads all of `text` as a decimal number with a point. */
bool number_read(const char *text, size_t length, double *value);

#endif
