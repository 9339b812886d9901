#include "lang/map.h"

#include <stdlib.h>
#include <string.h>

uint64_t hash_mix(uint64_t hash, uint64_t value) {
    hash = (hash ^ value) * 0x9e3779b97f4a7c15ULL;
    hash ^= hash >> 32;
    hash *= 0xd6e8feb86659fd93ULL;
    return hash ^ (hash >> 29);
}

uint64_t hash_string(const char *text) {
    uint64_t hash = 0xcbf29ce484222325ULL;
    for (; *text; text++)
        hash = (hash ^ (unsigned char)*text) * 0x100000001b3ULL;
    return hash_mix(hash, 0);
}

/* The entry that holds `key`, or the empty one where it belongs. */
static inline MapEntry *probe(const Map *map, const void *key, bool by_text) {
    size_t mask = map->capacity - 1;
    size_t at = (by_text ? hash_string(key) : hash_mix(1, (uintptr_t)key)) & mask;
    while (map->entries[at].key && map->entries[at].key != key &&
           !(by_text && strcmp(map->entries[at].key, key) == 0))
        at = (at + 1) & mask;
    return &map->entries[at];
}

static void put(Arena *arena, Map *map, const void *key, const void *value) {
    bool by_text = arena != NULL;
    if (2 * map->count >= map->capacity) {
        Map larger = {.count = map->count, .capacity = map->capacity ? 2 * map->capacity : 32};
        larger.entries = arena ? NEW_ARRAY(arena, MapEntry, larger.capacity)
                               : memory_zeroed(larger.capacity, sizeof(MapEntry));
        for (size_t i = 0; i < map->capacity; i++)
            if (map->entries[i].key)
                *probe(&larger, map->entries[i].key, by_text) = map->entries[i];
        if (!arena)
            free(map->entries);
        *map = larger;
    }
    MapEntry *entry = probe(map, key, by_text);
    map->count += !entry->key;
    *entry = (MapEntry){key, value};
}

void *map_get(const Map *map, const void *key) {
    return map->count ? (void *)probe(map, key, false)->value : NULL;
}

void map_put(Map *map, const void *key, const void *value) {
    put(NULL, map, key, value);
}

void map_free(Map *map) {
    free(map->entries);
    *map = (Map){0};
}

void *dictionary_get(const Dictionary *dictionary, const char *key) {
    return dictionary->map.count ? (void *)probe(&dictionary->map, key, true)->value : NULL;
}

void dictionary_put(Arena *arena, Dictionary *dictionary, const char *key, const void *value) {
    put(arena, &dictionary->map, key, value);
}
