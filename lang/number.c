/* Tables of millions of numbers pass through here, so the common cases avoid the C library: a value is scaled
 * by an exact power of ten into an integer, whose digits are then laid out. */
#include "lang/number.h"

#include <endian.h>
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

static inline double times_ten_to(double value, int power) {
    if (power >= 0 && power <= EXACT_TENS)
        return value * TENS[power];
    for (; power > EXACT_TENS; power -= EXACT_TENS)
        value *= TENS[EXACT_TENS];
    for (; power < -EXACT_TENS; power += EXACT_TENS)
        value /= TENS[EXACT_TENS];
    return power >= 0 ? value * TENS[power] : value / TENS[-power];
}

/* Twelve figures, a byte each and the first lowest. They stay in registers, since reading back bytes that
 * were stored a few at a time stalls the processor. */
__extension__ typedef unsigned __int128 Figures;

/* Halves of four figures become pairs, and pairs single figures, all at once. */
static uint64_t spread_figures(uint64_t high, uint64_t low) {
    uint64_t fours = high | low << 32, hundreds = (fours * 10486 >> 20) & 0x7f0000007f;
    uint64_t pairs = (fours - 100 * hundreds) << 16 | hundreds,
             tens = (pairs * 103 >> 10) & 0x000f000f000f000f;
    return (pairs - 10 * tens) << 8 | tens;
}

static void put_figures(char *at, Figures figures) {
    uint64_t first = htole64((uint64_t)figures | 0x3030303030303030);
    uint32_t rest = htole32((uint32_t)(figures >> 64) | 0x30303030);
    memcpy(at, &first, sizeof first);
    memcpy(at + sizeof first, &rest, sizeof rest);
}

/* `figures` has `used` significant ones, the first worth 10^exponent, and then zeros. Copies are of a fixed
 * size because that is faster; NUMBER_BYTES leaves room for them. */
static char *lay_out(char *at, Figures figures, int used, int exponent, int digits) {
    bool scientific = exponent < -4 || exponent >= digits;
    if (exponent < 0 && !scientific) {
        memset(at, '0', 8);
        at[1] = '.';
        put_figures(at + 1 - exponent, figures);
        return at + 1 - exponent + used;
    }
    int whole = scientific ? 1 : exponent + 1;
    put_figures(at, figures);
    at[whole] = '.';
    put_figures(at + whole + 1, figures >> 8 * whole);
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
    /* Adding 2^52 leaves the nearest whole number in the low bits. */
    double rounded = scaled + 0x1p52;
    if (fabs(rounded - 0x1p52 - scaled) > 0.5 - 2 * NEAR_TIE)
        return write_slowly(out, value, digits);
    memcpy(&bits, &rounded, sizeof bits);
    uint64_t whole = (bits & 0xffffffffffff) * (uint64_t)(int64_t)TENS[FAST_DIGITS - digits];

    uint64_t four = whole / 100000000, eight = whole / 10000,
             head = spread_figures(four, eight - 10000 * four),
             tail = spread_figures(whole - 10000 * eight, 0);
    Figures figures = (Figures)tail << 64 | head;
    int used = tail ? 16 - __builtin_clzll(tail) / 8 : 8 - __builtin_clzll(head) / 8;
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
