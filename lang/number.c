/* Tables of millions of numbers pass through here, so the common cases avoid the C library: a value is scaled
 * by an exact power of ten into an integer, whose digits are then laid out. */
#include "lang/number.h"

#include <locale.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double TENS[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                              1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
enum { EXACT_TENS = 22, FAST_DIGITS = 12 };
/* The scaling's own rounding could put a value this near to a half on the wrong side of it. */
static const double NEAR_TIE = 1e-3;

static size_t write_slowly(char *out, double value, int digits) {
    locale_t c = newlocale(LC_ALL_MASK, "C", (locale_t)0), before = uselocale(c);
    int length = snprintf(out, NUMBER_BYTES, "%.*g", digits, value);
    uselocale(before);
    freelocale(c);
    return (size_t)length;
}

static double times_ten_to(double value, int power) {
    for (; power > EXACT_TENS; power -= EXACT_TENS)
        value *= TENS[EXACT_TENS];
    for (; power < -EXACT_TENS; power += EXACT_TENS)
        value /= TENS[EXACT_TENS];
    return power >= 0 ? value * TENS[power] : value / TENS[-power];
}

static void six_digits(char *out, uint32_t value) {
    static const char pairs[] =
        "00010203040506070809101112131415161718192021222324252627282930313233343536373839"
        "40414243444546474849505152535455565758596061626364656667686970717273747576777879"
        "8081828384858687888990919293949596979899";
    memcpy(out, pairs + (size_t)2 * (value / 10000), 2);
    memcpy(out + 2, pairs + (size_t)2 * (value / 100 % 100), 2);
    memcpy(out + 4, pairs + (size_t)2 * (value % 100), 2);
}

/* `figures` has `used` significant ones, the first worth 10^exponent, and then zeros. Copies are of a fixed
 * size because that is faster; NUMBER_BYTES leaves room for them. */
static char *lay_out(char *at, const char *figures, int used, int exponent, int digits) {
    bool scientific = exponent < -4 || exponent >= digits;
    if (exponent < 0 && !scientific) {
        memset(at, '0', 8);
        at[1] = '.';
        memcpy(at + 1 - exponent, figures, FAST_DIGITS);
        return at + 1 - exponent + used;
    }
    int whole = scientific ? 1 : exponent + 1;
    memcpy(at, figures, FAST_DIGITS);
    at[whole] = '.';
    memcpy(at + whole + 1, figures + whole, FAST_DIGITS);
    at += used > whole ? used + 1 : whole;
    if (scientific) {
        int size = abs(exponent);
        *at++ = 'e';
        *at++ = exponent < 0 ? '-' : '+';
        if (size >= 100)
            *at++ = (char)('0' + size / 100);
        *at++ = (char)('0' + size / 10 % 10);
        *at++ = (char)('0' + size % 10);
    }
    return at;
}

size_t number_write(char *out, double value, int digits) {
    if (value == 0) {
        *out = '0';
        return 1;
    }
    if (digits > FAST_DIGITS || !isnormal(value))
        return write_slowly(out, value, digits);
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    int binary = (int)(bits >> 52 & 0x7ff) - 1023;
    int exponent = (binary * 78913 + (400 << 18)) / (1 << 18) - 400; /* floor(binary * log10(2)) */
    double scaled = times_ten_to(fabs(value), digits - 1 - exponent);
    if (scaled >= TENS[digits] - 0.5 + NEAR_TIE)
        scaled = times_ten_to(fabs(value), digits - 1 - ++exponent);
    int64_t whole = (int64_t)scaled;
    double rest = scaled - (double)whole;
    if (fabs(rest - 0.5) < 2 * NEAR_TIE)
        return write_slowly(out, value, digits);
    whole = (whole + (rest > 0.5)) * (int64_t)TENS[FAST_DIGITS - digits];

    char figures[2 * FAST_DIGITS] = {0};
    six_digits(figures, (uint32_t)(whole / 1000000));
    six_digits(figures + 6, (uint32_t)(whole % 1000000));
    int used = digits;
    while (used > 1 && figures[used - 1] == '0')
        used--;
    *out = '-';
    return (size_t)(lay_out(out + (value < 0), figures, used, exponent, digits) - out);
}

NumberText number_digits(double value, int digits) {
    NumberText result;
    result.text[number_write(result.text, value, digits)] = '\0';
    return result;
}

NumberText number_exact(double value) {
    for (int digits = FAST_DIGITS;; digits++) {
        NumberText result = number_digits(value, digits);
        double back;
        if (digits == 17 || !number_read(result.text, strlen(result.text), &back) || back == value)
            return result;
    }
}

static bool read_slowly(const char *text, size_t length, double *value) {
    char copy[400];
    if (length >= sizeof copy)
        return false;
    memcpy(copy, text, length);
    copy[length] = '\0';
    locale_t c = newlocale(LC_ALL_MASK, "C", (locale_t)0), before = uselocale(c);
    *value = strtod(copy, NULL);
    uselocale(before);
    freelocale(c);
    return isfinite(*value);
}

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

bool number_read(const char *text, size_t length, double *value) {
    const char *at = text, *end = text + length;
    if (at < end && (*at == '-' || *at == '+'))
        at++;
    uint64_t mantissa = 0;
    int figures = 0, decimals = 0;
    for (bool point = false; at < end && (is_digit(*at) || (*at == '.' && !point)); at++) {
        point |= *at == '.';
        if (*at != '.') {
            mantissa = 10 * mantissa + (uint64_t)(*at - '0');
            figures++;
            decimals += point;
        }
    }
    if (figures == 0)
        return false;
    if (at == end && figures <= 15) {
        *value = (*text == '-' ? -1 : 1) * (double)mantissa / TENS[decimals];
        return true;
    }
    if (at < end && (*at == 'e' || *at == 'E')) {
        at += 1 + (at + 1 < end && (at[1] == '-' || at[1] == '+'));
        if (at == end)
            return false;
        while (at < end && is_digit(*at))
            at++;
    }
    return at == end && read_slowly(text, length, value);
}
