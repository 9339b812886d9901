#include "cli/progress.h"

#include <omp.h>
#include <stdio.h>
#include <unistd.h>

typedef struct ProgressLine {
    const char *stage;
    double began, last_told, next_drawing; /* seconds */
    bool visible;
} ProgressLine;

static void tell(void *context, const char *stage, size_t done, size_t total) {
    ProgressLine *line = context;
    double now = omp_get_wtime();
    line->began = stage == line->stage ? line->began : line->last_told;
    line->stage = stage;
    line->last_told = now;
    if (now < line->next_drawing || !done)
        return;
    long left = lround((now - line->began) * (double)(total - done) / (double)done);
    fprintf(stderr, "\r\033[K%s: %zu of %zu (%zu%%), %ld:%02ld:%02ld left", stage, done, total,
            100 * done / total, left / 3600, left / 60 % 60, left % 60);
    line->next_drawing = now + 0.2;
    line->visible = true;
}

Meter progress_start(Invocation *call) {
    if (!isatty(STDERR_FILENO))
        return (Meter){0};
    call->progress = NEW(&call->arena, ProgressLine);
    *call->progress = (ProgressLine){.last_told = omp_get_wtime(), .next_drawing = omp_get_wtime() + 0.5};
    return (Meter){tell, .context = call->progress};
}

void progress_erase(Invocation *call) {
    if (call->progress && call->progress->visible) {
        fputs("\r\033[K", stderr);
        call->progress->visible = false;
    }
}

bool progress_drain(Invocation *call) {
    if (!call->progress || !isatty(call->output.descriptor))
        return output_drain(&call->output);
    progress_erase(call);
    return output_flush(&call->output);
}
