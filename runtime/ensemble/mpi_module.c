/* The MPI module. MPI's default handler aborts the whole job on any error, so no status needs checking. */
#include "runtime/ensemble/transport.h"

#include <limits.h>
#include <mpi.h>

static void start(int *rank, int *ranks) {
    int provided;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, rank);
    MPI_Comm_size(MPI_COMM_WORLD, ranks);
}

static void send_bytes(int to, const void *bytes, size_t length) {
    if (length > INT_MAX)
        MPI_Comm_call_errhandler(MPI_COMM_WORLD, MPI_ERR_COUNT);
    MPI_Send(bytes, (int)length, MPI_BYTE, to, 0, MPI_COMM_WORLD);
}

static size_t await(int from) {
    MPI_Status status;
    int length;
    MPI_Probe(from, 0, MPI_COMM_WORLD, &status);
    MPI_Get_count(&status, MPI_BYTE, &length);
    return (size_t)length;
}

static void receive_bytes(int from, void *bytes, size_t length) {
    MPI_Recv(bytes, (int)length, MPI_BYTE, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

/* A launcher kills the other ranks when one exits with a fault, so none leaves before all have written. */
static void finish(void) {
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Finalize();
}

__attribute__((visibility("default")))
const Transport epic_transport = {TRANSPORT_VERSION, start, send_bytes, await, receive_bytes, finish};
