#include "lang/source.h"

#include "lang/bounds.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <utf8proc.h>

bool file_read(const char *path, size_t limit, Span from, Text *bytes, Diagnostics *diagnostics) {
    enum { CHUNK = 1 << 16 };
    FILE *file = text_equal(path, "-") ? stdin : fopen(path, "rb");
    int problem = file ? 0 : errno;
    struct stat status;
    bool fits = !file || fstat(fileno(file), &status) != 0 || !S_ISREG(status.st_mode) ||
                (size_t)status.st_size <= limit;
    while (file && !problem && !feof(file) && fits) {
        bytes->length += fread(text_reserve(bytes, CHUNK), 1, CHUNK, file);
        fits = bytes->length <= limit;
        problem = ferror(file) ? errno : 0;
    }
    if (file && file != stdin)
        fclose(file);
    if (problem) {
        diag_report(diagnostics, E_FILE, from, "cannot read %s: %s", path, strerror(problem));
        diag_hint(diagnostics, from.source && *from.source->folder
                                   ? "a path in a model is relative to the model's file"
                                   : "check the path and its permissions");
        return false;
    }
    if (!fits) {
        diag_report(diagnostics, E_LIMIT, from, "%s is larger than the limit of %zu MB", path, limit >> 20);
        diag_hint(diagnostics, "check that it is the right file, and keep only the part that is needed");
    }
    return fits;
}

bool file_exists(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 ? !S_ISDIR(status.st_mode) : errno == EACCES;
}

const char *source_path(Arena *arena, const Source *from, const char *path) {
    return path[0] == '/' || !from ? path : arena_printf(arena, "%s%s", from->folder, path);
}

static void add_character(Text *text, int32_t code) {
    text->length += (size_t)utf8proc_encode_char(code, (utf8proc_uint8_t *)text_reserve(text, 4));
}

static void decode_utf16(const unsigned char *bytes, size_t length, bool big_endian, Text *out) {
    int32_t high = 0;
    for (size_t i = 0; i + 1 < length; i += 2) {
        int32_t unit = bytes[i + !big_endian] << 8 | bytes[i + big_endian];
        bool is_high = unit >= 0xd800 && unit < 0xdc00, is_low = unit >= 0xdc00 && unit < 0xe000;
        if (is_low)
            add_character(out, high ? 0x10000 + ((high - 0xd800) << 10) + (unit - 0xdc00) : 0xfffd);
        else if (!is_high)
            add_character(out, unit);
        high = is_high ? unit : 0;
    }
}

/* The size of the UTF-8 character that starts the bytes, or 0. */
static size_t utf8_size(const unsigned char *bytes, size_t length) {
    utf8proc_int32_t code;
    utf8proc_ssize_t size = *bytes < 0x80 ? 1 : utf8proc_iterate(bytes, (utf8proc_ssize_t)length, &code);
    return size < 1 ? 0 : (size_t)size;
}

static void decode_windows(const unsigned char *bytes, size_t length, bool keeps_utf8, Text *out) {
    static const int32_t from_0x80[] = {0x20ac, 0xfffd, 0x201a, 0x192,  0x201e, 0x2026, 0x2020, 0x2021,
                                        0x2c6,  0x2030, 0x160,  0x2039, 0x152,  0xfffd, 0x17d,  0xfffd,
                                        0xfffd, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014,
                                        0x2dc,  0x2122, 0x161,  0x203a, 0x153,  0xfffd, 0x17e,  0x178};
    for (size_t i = 0, size; i < length; i += size ? size : 1)
        if ((size = keeps_utf8 ? utf8_size(bytes + i, length - i) : 0))
            text_append(out, (const char *)bytes + i, size);
        else
            add_character(out, bytes[i] >= 0x80 && bytes[i] < 0xa0 ? from_0x80[bytes[i] - 0x80] : bytes[i]);
}

/* Leaves `out` empty for pure UTF-8. */
static const char *transcode(const unsigned char *bytes, size_t length, Text *out) {
    if (length >= 2) {
        bool unmarked = length >= 4 && length % 2 == 0;
        bool little =
            (bytes[0] == 0xff && bytes[1] == 0xfe) || (unmarked && bytes[0] && !bytes[1] && !bytes[3]);
        bool big = (bytes[0] == 0xfe && bytes[1] == 0xff) || (unmarked && !bytes[0] && bytes[1] && !bytes[2]);
        if (little || big) {
            decode_utf16(bytes, length, big, out);
            return "UTF-16";
        }
    }
    size_t wide = 0, strays = 0;
    for (size_t at = 0, size; at < length; at += size ? size : 1) {
        size = utf8_size(bytes + at, length - at);
        wide += size > 1;
        strays += size == 0;
    }
    /* Windows-1252 is seldom valid UTF-8 by chance. This is UTF-8 with some lines pasted in. */
    bool mostly_utf8 = wide >= strays;
    if (strays)
        decode_windows(bytes, length, mostly_utf8, out);
    return mostly_utf8 ? "UTF-8" : "Windows-1252";
}

const Source *source_decode(Arena *arena, const char *name, const char *bytes, size_t length,
                            const char **encoding) {
    Text decoded = {0};
    const char *found = transcode((const unsigned char *)bytes, length, &decoded);
    if (encoding)
        *encoding = found;
    if (decoded.length) {
        bytes = decoded.bytes;
        length = decoded.length;
    }
    char *text = arena_alloc(arena, length + 1, 1);
    size_t used = 0;
    for (size_t i = length >= 3 && memcmp(bytes, "\xef\xbb\xbf", 3) == 0 ? 3 : 0; i < length; i++)
        if (bytes[i] != '\r')
            text[used++] = bytes[i];
        else if (i + 1 == length || bytes[i + 1] != '\n')
            text[used++] = '\n';
    text_free(&decoded);

    const char *slash = strrchr(name, '/');
    Source *source = NEW(arena, Source);
    *source = (Source){arena_printf(arena, "%s", name),
                       arena_string(arena, name, slash ? (size_t)(slash - name) + 1 : 0), text, used};
    return source;
}

const Source *source_from_string(Arena *arena, const char *name, const char *text) {
    return source_decode(arena, name, text, strlen(text), NULL);
}

const Source *source_read(Arena *arena, const char *path, Span from, Diagnostics *diagnostics) {
    Text bytes = {0};
    const Source *source = NULL;
    if (file_read(path, LIMIT_MODEL_BYTES, from, &bytes, diagnostics))
        source =
            source_decode(arena, text_equal(path, "-") ? "<stdin>" : path, bytes.bytes, bytes.length, NULL);
    text_free(&bytes);
    return source;
}
