#include "cli/write/html.h"

#include <string.h>

void html_characters(Text *out, const char *text, size_t length) {
    static const char special[] = "<>&\"";
    static const char *const entities[] = {"&lt;", "&gt;", "&amp;", "&quot;"};
    for (size_t size; length; length -= size, text += size) {
        int32_t code;
        size = text_character(text, length, &code);
        bool control = code < ' ' && code != '\n' && code != '\t', stray = size == 1 && (*text & 0x80);
        if (control || stray || (code & 0xfffe) == 0xfffe)
            text_add(out, "\uFFFD");
        else if (strchr(special, *text))
            text_add(out, entities[strchr(special, *text) - special]);
        else
            text_append(out, text, size);
    }
}

void html_text(Text *out, const char *text) {
    html_characters(out, text, strlen(text));
}

void html_element(Text *out, const char *tag, const char *text) {
    text_printf(out, "<%s>", tag);
    html_text(out, text);
    text_printf(out, "</%.*s>", (int)strcspn(tag, " "), tag);
}

static void write_base64(Text *out, const Text *bytes) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t i = 0; i < bytes->length; i += 3) {
        size_t left = bytes->length - i;
        uint32_t group = 0;
        for (size_t k = 0; k < 3; k++)
            group = group << 8 | (k < left ? (unsigned char)bytes->bytes[i + k] : 0u);
        for (size_t k = 0; k < 4; k++)
            text_append(out, k <= left ? &digits[group >> (18 - 6 * k) & 63] : "=", 1);
    }
}

void html_image(Text *out, const Text *svg, const char *description) {
    text_add(out, "<div class=\"wide\"><img alt=\"");
    html_text(out, description);
    text_add(out, "\" src=\"data:image/svg+xml;base64,");
    write_base64(out, svg);
    text_add(out, "\"/></div>\n");
}
