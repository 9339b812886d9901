/* The processes that mpirun or srun started, and the messages between them. All run the same build. */
#ifndef EPIC_ENSEMBLE_CLUSTER_H
#define EPIC_ENSEMBLE_CLUSTER_H

#include "lang/diagnostics.h"
#include "runtime/ensemble/transport.h"

/* Zero is a process on its own. */
typedef struct Cluster {
    const Transport *transport;
    int rank, others;
} Cluster;

/* The process leaves the cluster when the arena is freed. Null on failure. */
const Cluster *cluster_join(Arena *arena, Diagnostics *diagnostics);

/* Bytes that are read in the order in which they were put. Zero is empty. */
typedef struct Message {
    Text text;
    size_t taken;
} Message;

/* Leaves the message empty. */
void cluster_send(const Cluster *cluster, int to, Message *message);
void cluster_receive(const Cluster *cluster, int from, Message *message);

void message_put(Message *message, const void *bytes, size_t length);
void message_take(Message *message, void *bytes, size_t length);
void message_put_number(Message *message, uint64_t number);
uint64_t message_take_number(Message *message);
void message_put_diagnostics(Message *message, const Diagnostics *diagnostics);
void message_take_diagnostics(Message *message, Diagnostics *into);

#endif
