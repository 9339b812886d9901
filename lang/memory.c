#include "lang/memory.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { BLOCK_BYTES = 32 << 10, CACHE_LINE = 64, ALIGNMENT = 16, PAGE = 4 << 10, HUGE_PAGE = 2 << 20 };

/* Under AddressSanitizer each allocation is a block of its own, so that overruns are seen. */
#if defined __SANITIZE_ADDRESS__ || defined FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
enum { SMALL_BYTES = 0 };
#else
enum { SMALL_BYTES = BLOCK_BYTES / 8 };
#endif

struct ArenaBlock {
    ArenaBlock *previous;
    void (*release)(void *);
    void *object;
};

static void *checked(void *memory, double bytes) {
    if (!memory) {
        fprintf(stderr,
                "error[E003]: out of memory, asking for %.0f MB more\n  hint: make the model or the job "
                "smaller, or allow epic more memory\n",
                bytes / (1 << 20) + 0.5);
        _Exit(1);
    }
    return memory;
}

static size_t product(size_t count, size_t size) {
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2)
        checked(NULL, (double)count * (double)size);
    return bytes ? bytes : 1;
}

void *memory_resize(void *memory, size_t count, size_t size) {
    size_t bytes = product(count, size);
    return checked(realloc(memory, bytes), (double)bytes);
}

void *memory_zeroed(size_t count, size_t size) {
    size_t bytes = product(count, size);
    return checked(calloc(1, bytes), (double)bytes);
}

void arena_defer(Arena *arena, void (*release)(void *), void *object) {
    ArenaBlock *block = memory_zeroed(1, sizeof *block);
    *block = (ArenaBlock){arena->blocks, release, object};
    arena->blocks = block;
}

static size_t padding(const char *address, size_t alignment) {
    return (alignment - (uintptr_t)address % alignment) % alignment;
}

static char *new_block(Arena *arena, size_t bytes) {
    size_t slack = SMALL_BYTES == 0 ? 0 : CACHE_LINE;
    char *memory = memory_zeroed(1, bytes + slack);
    arena_defer(arena, free, memory);
#ifdef MADV_HUGEPAGE
    /* With small pages, a pass over a lattice or a contact matrix waits on address translation. */
    if (bytes >= HUGE_PAGE)
        madvise(memory + padding(memory, PAGE), (bytes - PAGE) / PAGE * PAGE, MADV_HUGEPAGE);
#endif
    return memory + (slack ? padding(memory, slack) : 0);
}

void *arena_alloc(Arena *arena, size_t count, size_t size) {
    size_t bytes = product(count, size);
    if (bytes > SMALL_BYTES)
        return new_block(arena, bytes);
    /* Vector loads of an array of numbers should not straddle cache lines. */
    size_t skip =
        padding(arena->next, size == sizeof(double) && bytes >= CACHE_LINE ? CACHE_LINE : ALIGNMENT);
    if (!arena->next || skip + bytes > arena->left) {
        arena->next = new_block(arena, BLOCK_BYTES);
        arena->left = BLOCK_BYTES;
        skip = 0;
    }
    char *memory = arena->next + skip;
    arena->next = memory + bytes;
    arena->left -= skip + bytes;
    return memory;
}

void *arena_copy(Arena *arena, const void *data, size_t count, size_t size) {
    void *copy = arena_alloc(arena, count, size);
    if (count)
        memcpy(copy, data, count * size);
    return copy;
}

char *arena_string(Arena *arena, const char *text, size_t length) {
    char *copy = arena_alloc(arena, length + 1, 1);
    if (length)
        memcpy(copy, text, length);
    return copy;
}

char *arena_printf(Arena *arena, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    size_t length = (size_t)vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *text = arena_alloc(arena, length + 1, 1);
    va_start(arguments, format);
    vsnprintf(text, length + 1, format, arguments);
    va_end(arguments);
    return text;
}

void arena_free(Arena *arena) {
    ArenaBlock *block = arena->blocks;
    *arena = (Arena){0};
    while (block) {
        ArenaBlock *previous = block->previous;
        block->release(block->object);
        free(block);
        block = previous;
    }
}

void *vec_grow(Arena *arena, void *items, size_t count, size_t *capacity, size_t size) {
    if (items && count < *capacity)
        return items;
    *capacity = count ? 2 * count : 4;
    void *larger = arena_alloc(arena, *capacity, size);
    if (items)
        memcpy(larger, items, count * size);
    return larger;
}
