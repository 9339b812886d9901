/* All that the core knows of MPI. It is a module loaded on first use, so that epic runs where MPI is not
 * installed. The module calls nothing in the core. A fault in MPI, such as a rank's death, ends every rank.
 */
#ifndef EPIC_ENSEMBLE_TRANSPORT_H
#define EPIC_ENSEMBLE_TRANSPORT_H

#include <stddef.h>

typedef struct Transport {
    const char *version; /* the module must come from the same build as the core */
    void (*start)(int *rank, int *ranks);
    void (*send)(int to, const void *bytes, size_t length);
    /* Waits for that rank's next message, and gives its length. */
    size_t (*await)(int from);
    void (*receive)(int from, void *bytes, size_t length);
    void (*finish)(void);
} Transport;

#define TRANSPORT_SYMBOL "epic_transport"
#define TRANSPORT_VERSION PACKAGE_VERSION "/1"

#endif
