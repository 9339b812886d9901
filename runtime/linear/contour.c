#include "runtime/linear/contour.h"

#include <math.h>

/* Edge 2 p runs across from the grid's point p, and edge 2 p + 1 upwards. A curve joins each edge that it
 * crosses to at most two others, whose numbers are kept plus one. */
typedef size_t Links[2];

static void join(Links *links, size_t a, size_t b) {
    links[a][links[a][0] != 0] = b + 1;
    links[b][links[b][0] != 0] = a + 1;
}

static void link_square(const Surface *surface, double level, size_t p, Links *links) {
    size_t n = surface->columns, corners[] = {p, p + 1, p + n + 1, p + n},
           edges[] = {2 * p, 2 * p + 3, 2 * (p + n), 2 * p + 1}, crossed[4], count = 0;
    double mean = 0;
    for (size_t k = 0; k < 4; k++) {
        mean += surface->values[corners[k]] / 4;
        if ((surface->values[corners[k]] > level) != (surface->values[corners[(k + 1) % 4]] > level))
            crossed[count++] = edges[k];
    }
    /* At a saddle the middle's value says which corners are joined. */
    size_t turn = count == 4 && (mean > level) != (surface->values[p] > level);
    for (size_t k = 0; k + 1 < count && isfinite(mean); k += 2)
        join(links, crossed[k + turn], crossed[(k + turn + 1) % count]);
}

static void follow(Arena *arena, const Surface *surface, double level, size_t edge, Links *links,
                   Polylines *lines) {
    for (size_t next = edge + 1; next; edge = next - 1) {
        size_t n = surface->columns, p = edge / 2, q = p + (edge % 2 ? n : 1);
        double share = (level - surface->values[p]) / (surface->values[q] - surface->values[p]);
        PUSH(arena, lines->x, surface->x[p % n] + share * (surface->x[q % n] - surface->x[p % n]));
        PUSH(arena, lines->y, surface->y[p / n] + share * (surface->y[q / n] - surface->y[p / n]));
        size_t *link = &links[edge][!links[edge][0]];
        if ((next = *link))
            links[next - 1][links[next - 1][0] != edge + 1] = *link = 0;
    }
    PUSH(arena, lines->x, NAN);
    PUSH(arena, lines->y, NAN);
}

void contour_lines(Arena *arena, const Surface *surface, double level, Polylines *lines) {
    Arena scratch = {0};
    size_t points = surface->columns * surface->rows;
    Links *links = NEW_ARRAY(&scratch, Links, 2 * points);
    for (size_t p = 0; p + surface->columns < points; p++)
        if ((p + 1) % surface->columns)
            link_square(surface, level, p, links);
    /* Curves with ends first, from an end; what is left is closed. */
    for (int degree = 1; degree <= 2; degree++)
        for (size_t edge = 0; edge < 2 * points; edge++)
            if ((links[edge][0] != 0) + (links[edge][1] != 0) == degree)
                follow(arena, surface, level, edge, links, lines);
    arena_free(&scratch);
}
