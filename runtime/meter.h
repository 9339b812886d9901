/* How long work tells its caller how far it has come. */
#ifndef EPIC_RUNTIME_METER_H
#define EPIC_RUNTIME_METER_H

#include <stddef.h>

/* Zero tells nobody. */
typedef struct Meter {
    void (*tell)(void *context, const char *stage, size_t done, size_t total); /* one call at a time */
    void *context;
    const char *stage;
    size_t done, total;
} Meter;

static inline void meter_begin(Meter *meter, const char *stage, size_t total) {
    *meter = (Meter){meter->tell, meter->context, stage, 0, total};
}

/* From any thread. */
static inline void meter_add(Meter *meter, size_t count) {
    if (!meter->tell)
        return;
#pragma omp critical(epic_meter)
    meter->tell(meter->context, meter->stage, meter->done += count, meter->total);
}

#endif
