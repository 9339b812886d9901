/* The XML parts of a zip archive, read as a stream. libzip is loaded on first use: it brings a library of
 * ciphers, which every start of epic would otherwise pay for. */
#ifndef EPIC_TABLE_ARCHIVE_H
#define EPIC_TABLE_ARCHIVE_H

#include "lang/text.h"

typedef struct Archive Archive;

/* Names come without their namespace. */
typedef struct XmlReader {
    void (*open)(void *context, const char *name, const char **attributes);
    /* `text` is what stands between the element's last tag and its end. May be null. */
    void (*close)(void *context, const char *name, const char *text);
    void *context;
} XmlReader;

/* Lives as long as the arena, and needs `bytes` until then. */
Archive *archive_open(Arena *arena, const Text *bytes);
/* False if the part is absent, or on a problem. */
bool archive_read(Archive *archive, const char *part, XmlReader reader);
/* Stops all reading. The first problem is kept. */
void archive_fail(Archive *archive, const char *problem);
/* Why the archive cannot be read, or null. */
const char *archive_problem(const Archive *archive);
/* Counts bytes against the limit on what a workbook may unpack to. False once past it. */
bool archive_spend(Archive *archive, size_t bytes);
/* Empty if it is absent. */
const char *xml_attribute(const char **attributes, const char *name);

#endif
