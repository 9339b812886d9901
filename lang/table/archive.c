#include "lang/table/archive.h"

#include "lang/bounds.h"

#include <dlfcn.h>
#include <expat.h>
#include <string.h>
#include <zip.h>

#define ZIP_FUNCTIONS(X)                                                                                     \
    X(zip_source_buffer_create)                                                                              \
    X(zip_source_free)                                                                                       \
    X(zip_open_from_source) X(zip_discard) X(zip_fopen) X(zip_fread) X(zip_fclose) X(zip_name_locate)

struct Archive {
#define X(name) __typeof__(name) *name;
    ZIP_FUNCTIONS(X)
#undef X
    Arena *arena;
    zip_t *zip;
    const char *problem;
    size_t spent, depth;
    XmlReader reader;
    Text text;
};

void archive_fail(Archive *archive, const char *problem) {
    archive->problem = archive->problem ? archive->problem : problem;
}

const char *archive_problem(const Archive *archive) {
    return archive->problem;
}

bool archive_spend(Archive *archive, size_t bytes) {
    archive->spent += bytes;
    if (archive->spent > LIMIT_WORKBOOK_BYTES && !archive->problem)
        archive->problem = arena_printf(archive->arena, "it unpacks to more than the limit of %d MB",
                                        LIMIT_WORKBOOK_BYTES >> 20);
    return !archive->problem;
}

static bool load_libzip(Archive *archive) {
    void *library = dlopen("libzip.so.5", RTLD_LAZY);
    library = library ? library : dlopen("libzip.so.4", RTLD_LAZY);
    bool found = library;
#define X(name) found = found && (archive->name = (__typeof__(name) *)dlsym(library, #name));
    ZIP_FUNCTIONS(X)
#undef X
    return found;
}

static void release(void *object) {
    Archive *archive = object;
    archive->zip_discard(archive->zip);
    text_free(&archive->text);
}

Archive *archive_open(Arena *arena, const Text *bytes) {
    Archive *archive = NEW(arena, Archive);
    archive->arena = arena;
    if (!load_libzip(archive)) {
        archive->problem = "libzip is not installed";
        return archive;
    }
    zip_source_t *source = archive->zip_source_buffer_create(bytes->bytes, bytes->length, 0, NULL);
    archive->zip = source ? archive->zip_open_from_source(source, ZIP_RDONLY, NULL) : NULL;
    if (archive->zip) {
        arena_defer(arena, release, archive);
    } else {
        archive->zip_source_free(source);
        archive->problem = "it is damaged or cut short";
    }
    return archive;
}

static const char *local_name(const char *name) {
    const char *colon = strrchr(name, ':');
    return colon ? colon + 1 : name;
}

const char *xml_attribute(const char **attributes, const char *name) {
    for (; *attributes; attributes += 2)
        if (text_equal(local_name(attributes[0]), name))
            return attributes[1];
    return "";
}

static void on_open(void *object, const char *name, const char **attributes) {
    Archive *archive = object;
    archive->text.length = 0;
    if (++archive->depth > LIMIT_NESTING)
        archive_fail(archive, "its XML is nested too deeply");
    if (!archive->problem)
        archive->reader.open(archive->reader.context, local_name(name), attributes);
}

static void on_close(void *object, const char *name) {
    Archive *archive = object;
    archive->depth--;
    if (!archive->problem && archive->reader.close)
        archive->reader.close(archive->reader.context, local_name(name), text_string(&archive->text));
    archive->text.length = 0;
}

static void on_text(void *object, const char *text, int length) {
    Archive *archive = object;
    if (!archive->problem)
        text_append(&archive->text, text, (size_t)length);
}

/* Entities could multiply the text, and no spreadsheet writes them. */
static void on_doctype(void *object, const char *name, const char *system, const char *public, int subset) {
    (void)name, (void)system, (void)public, (void)subset;
    archive_fail(object, "its XML has a DOCTYPE");
}

bool archive_read(Archive *archive, const char *part, XmlReader reader) {
    enum { CHUNK = 1 << 20 };
    if (archive->problem || archive->zip_name_locate(archive->zip, part, ZIP_FL_NOCASE) < 0)
        return false;
    zip_file_t *file = archive->zip_fopen(archive->zip, part, ZIP_FL_NOCASE);
    XML_Parser parser = XML_ParserCreate(NULL);
    archive->reader = reader;
    XML_SetUserData(parser, archive);
    XML_SetElementHandler(parser, on_open, on_close);
    XML_SetCharacterDataHandler(parser, on_text);
    XML_SetStartDoctypeDeclHandler(parser, on_doctype);
    for (zip_int64_t size = 1; size && !archive->problem;) {
        void *buffer = XML_GetBuffer(parser, CHUNK);
        size = file && buffer ? archive->zip_fread(file, buffer, CHUNK) : -1;
        if (size < 0 || (archive_spend(archive, (size_t)size) &&
                         XML_ParseBuffer(parser, (int)size, !size) != XML_STATUS_OK))
            archive_fail(archive, "it is damaged or encrypted");
    }
    XML_ParserFree(parser);
    if (file)
        archive->zip_fclose(file);
    return !archive->problem;
}
