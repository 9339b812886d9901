#include "runtime/ensemble/cluster.h"

#include "lang/module.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

static const Transport *load_transport(Arena *arena, Diagnostics *diagnostics) {
    /* Open MPI's own plugins look for its symbols in the whole process. */
    void *module = dlopen(module_path(arena, "EPIC_MPI", "epic-mpi.so"), RTLD_NOW | RTLD_GLOBAL);
    const Transport *transport = module ? dlsym(module, TRANSPORT_SYMBOL) : NULL;
    if (transport && text_equal(transport->version, TRANSPORT_VERSION))
        return transport;
    diag_report(diagnostics, E_TOOL, NOWHERE, "MPI is not available: %s",
                transport ? "its module belongs to another version of epic" : dlerror());
    diag_hint(diagnostics, "install Open MPI (libopenmpi-dev and openmpi-bin), then configure and build epic "
                           "again; or split the work with --shard I/N");
    return NULL;
}

static void leave(void *cluster) {
    ((Cluster *)cluster)->transport->finish();
}

const Cluster *cluster_join(Arena *arena, Diagnostics *diagnostics) {
    Cluster *cluster = NEW(arena, Cluster);
    if (!(cluster->transport = load_transport(arena, diagnostics)))
        return NULL;
    if (getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK")) {
        int ranks;
        cluster->transport->start(&cluster->rank, &ranks);
        cluster->others = ranks - 1;
        arena_defer(arena, leave, cluster);
    }
    const char *tasks = getenv("SLURM_STEP_NUM_TASKS");
    if (!cluster->others && tasks && strtol(tasks, NULL, 10) > 1) {
        diag_report(diagnostics, E_TOOL, NOWHERE, "Slurm started %s tasks, but MPI does not connect them",
                    tasks);
        diag_hint(diagnostics, "start them with `srun --mpi=pmix`, or with mpirun");
        return NULL;
    }
    if (!cluster->others)
        diag_note(diagnostics, "there is only one rank; start more with `mpirun -n N epic ...` or srun");
    return cluster;
}

void cluster_send(const Cluster *cluster, int to, Message *message) {
    cluster->transport->send(to, message->text.bytes, message->text.length);
    message->text.length = message->taken = 0;
}

void cluster_receive(const Cluster *cluster, int from, Message *message) {
    size_t length = cluster->transport->await(from);
    message->text.length = message->taken = 0;
    cluster->transport->receive(from, text_reserve(&message->text, length), length);
    message->text.length = length;
}

void message_put(Message *message, const void *bytes, size_t length) {
    if (length)
        text_append(&message->text, bytes, length);
}

void message_take(Message *message, void *bytes, size_t length) {
    if (length)
        memcpy(bytes, message->text.bytes + message->taken, length);
    message->taken += length;
}

void message_put_number(Message *message, uint64_t number) {
    message_put(message, &number, sizeof number);
}

uint64_t message_take_number(Message *message) {
    uint64_t number;
    message_take(message, &number, sizeof number);
    return number;
}

static void put_string(Message *message, const char *string) {
    size_t size = string ? strlen(string) + 1 : 0;
    message_put_number(message, size);
    message_put(message, string, size);
}

static const char *take_string(Message *message) {
    size_t size = message_take_number(message);
    message->taken += size;
    return size ? message->text.bytes + message->taken - size : NULL;
}

void message_put_diagnostics(Message *message, const Diagnostics *diagnostics) {
    message_put_number(message, diagnostics->list.count);
    EACH (diagnostic, diagnostics->list) {
        message_put_number(message, diagnostic->severity);
        message_put_number(message, diagnostic->code);
        put_string(message, diagnostic->place);
        put_string(message, diagnostic->excerpt);
        put_string(message, diagnostic->message);
        put_string(message, diagnostic->hint);
    }
}

void message_take_diagnostics(Message *message, Diagnostics *into) {
    for (size_t left = message_take_number(message); left; left--) {
        Diagnostic diagnostic;
        diagnostic.severity = (Severity)message_take_number(message);
        diagnostic.code = (Code)message_take_number(message);
        diagnostic.place = take_string(message);
        diagnostic.excerpt = take_string(message);
        diagnostic.message = take_string(message);
        diagnostic.hint = take_string(message);
        diag_merge(into, &(Diagnostics){.list = {&diagnostic, 1, 1}}, SEVERITY_NOTE);
    }
}
