/* Arenas and growing arrays. Whatever lives as long as a compilation or a job comes from one arena, and is
 * released with it. */
#ifndef EPIC_LANG_MEMORY_H
#define EPIC_LANG_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

typedef struct ArenaBlock ArenaBlock;

/* Zero is an empty arena. */
typedef struct Arena {
    ArenaBlock *blocks;
    char *next;
    size_t left;
} Arena;

/* Zeroed memory. Sizes are bounded beforehand (bounds.h), so running out is treated as fatal. */
__attribute__((returns_nonnull)) void *arena_alloc(Arena *arena, size_t count, size_t size);
__attribute__((returns_nonnull)) void *arena_copy(Arena *arena, const void *data, size_t count, size_t size);
char *arena_string(Arena *arena, const char *text, size_t length);
char *arena_printf(Arena *arena, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Calls `release(object)` when the arena is freed, latest first. */
void arena_defer(Arena *arena, void (*release)(void *), void *object);
void arena_free(Arena *arena);

/* `realloc` and `calloc` that never return null. */
__attribute__((returns_nonnull)) void *memory_resize(void *memory, size_t count, size_t size);
__attribute__((returns_nonnull)) void *memory_zeroed(size_t count, size_t size);

#define NEW(arena, Type) ((Type *)arena_alloc(arena, 1, sizeof(Type)))
#define NEW_ARRAY(arena, Type, count) ((Type *)arena_alloc(arena, count, sizeof(Type)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* A growing array in an arena. Zero is empty. */
#define VEC(Type)                                                                                            \
    struct {                                                                                                 \
        Type *items;                                                                                         \
        size_t count, capacity;                                                                              \
    }

__attribute__((returns_nonnull)) void *vec_grow(Arena *arena, void *items, size_t count, size_t *capacity,
                                                size_t size);

#define PUSH(arena, vec, ...)                                                                                \
    do {                                                                                                     \
        __typeof__(*(vec).items) pushed_ = __VA_ARGS__;                                                      \
        (vec).items =                                                                                        \
            vec_grow(arena, (vec).items, (vec).count, &(vec).capacity, sizeof(__typeof__(pushed_)));         \
        (vec).items[(vec).count++] = pushed_;                                                                \
    } while (0)

/* Visits a VEC through a pointer to each item. The loop's body must not push to it. */
#define EACH(item, vec)                                                                                      \
    for (__typeof__(*(vec).items) *item = (vec).items; (item) && (item) < (vec).items + (vec).count; (item)++)

typedef VEC(const char *) Strings;
typedef VEC(double) Numbers;
typedef VEC(size_t) Sizes;

#endif
