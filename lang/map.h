/* Hash maps to pointers: one keyed by address, one by string. Zero is an empty map; a missing key gives null.
 */
#ifndef EPIC_LANG_MAP_H
#define EPIC_LANG_MAP_H

#include "lang/memory.h"

#include <stdint.h>

typedef struct MapEntry {
    const void *key;
    const void *value;
} MapEntry;

typedef struct Map {
    MapEntry *entries;
    size_t count, capacity;
} Map;

void *map_get(const Map *map, const void *key);
void map_put(Map *map, const void *key, const void *value);
void map_free(Map *map);

/* Keeps the caller's strings, and takes its own memory from `arena`. */
typedef struct Dictionary {
    Map map;
} Dictionary;

void *dictionary_get(const Dictionary *dictionary, const char *key);
void dictionary_put(Arena *arena, Dictionary *dictionary, const char *key, const void *value);

uint64_t hash_mix(uint64_t hash, uint64_t value);
uint64_t hash_string(const char *text);

#endif
