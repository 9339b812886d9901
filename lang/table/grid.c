#include "lang/table/grid.h"

#include "lang/table/cell.h"

#include <string.h>

const char *grid_text(const Grid *grid, size_t record, size_t cell) {
    Record found = grid->records[record];
    return cell < found.count ? grid->text + grid->cells[found.first + cell] : "";
}

size_t grid_used(const Grid *grid, size_t record) {
    size_t used = grid->records[record].count;
    while (used && !*grid_text(grid, record, used - 1))
        used--;
    return used;
}

static bool is_separator(char c, char separator) {
    return c == separator || (c == '\t' && separator == ' ');
}

/* The bytes of the blank at `at`, which may be a no-break space, or 0. */
static size_t blank_size(const char *at, char separator) {
    return *at == ' ' || (*at == '\t' && separator != '\t') ? 1 : at[0] == '\xc2' && at[1] == '\xa0' ? 2 : 0;
}

static size_t skip_blanks(const char *text, size_t at, char separator) {
    for (size_t size; (size = blank_size(text + at, separator));)
        at += size;
    return at;
}

/* Copies the cell at `*at`, and leaves `*at` on what ends it. False if its quote is never closed. */
static bool copy_cell(Grid *grid, size_t *at) {
    const char *text = grid->source->text;
    size_t i = *at, length = grid->source->length;
    char *begin = grid->text + i, *out = begin, separator = grid->separator;
    if (text[i] == '"') {
        for (i = skip_blanks(text, i + 1, separator); i < length && (text[i] != '"' || text[i + 1] == '"');
             i++)
            *out++ = text[i] == '"' ? text[++i] : text[i];
        if (i++ >= length)
            return false;
    }
    while (i < length && text[i] != '\n' && !is_separator(text[i], separator))
        *out++ = text[i++];
    while (out > begin && (blank_size(out - 1, 0) == 1 || (out > begin + 1 && blank_size(out - 2, 0) == 2)))
        out -= out[-1] == '\xa0' ? 2 : 1;
    *out = '\0';
    *at = i;
    return true;
}

/* Stops at a quote that is never closed, and returns its place. Otherwise returns nowhere. */
static Span split(Arena *arena, const Source *source, char separator, Grid *grid) {
    const char *text = source->text;
    size_t lines = 1, marks = 0, length = source->length;
    for (size_t i = 0; i < length; i++) {
        lines += text[i] == '\n';
        marks += is_separator(text[i], separator);
    }
    *grid = (Grid){source,
                   separator,
                   arena_alloc(arena, length + 1, 1),
                   NEW_ARRAY(arena, uint32_t, lines + marks),
                   NEW_ARRAY(arena, Record, lines),
                   0};
    uint32_t cells = 0;
    for (size_t at = 0; at < length; at++) {
        uint32_t first = cells;
        for (;; at++) {
            at = skip_blanks(text, at, separator);
            if (separator == ' ' && cells > first && (at == length || text[at] == '\n'))
                break;
            grid->cells[cells++] = (uint32_t)at;
            if (!copy_cell(grid, &at))
                return (Span){source, (uint32_t)at, (uint32_t)at + 1};
            if (at == length || text[at] == '\n')
                break;
        }
        grid->records[grid->count++] = (Record){first, cells - first};
    }
    return NOWHERE;
}

bool grid_split(Arena *arena, const Source *source, char separator, Grid *grid, Diagnostics *diagnostics) {
    Span quote = split(arena, source, separator, grid);
    if (quote.source) {
        diag_report(diagnostics, E_TABLE, quote, "this quote is never closed");
        diag_hint(diagnostics, "close it; if the file was cut short, download it again");
    }
    return !quote.source;
}

/* How well a separator explains the first lines. */
typedef struct Trial {
    char separator;
    size_t split_lines, value_lines; /* lines of several cells; those of them with a number or a date */
    size_t value_bytes, word_bytes;  /* in such lines */
    size_t widest;                   /* of such lines */
    bool headed;                     /* a line of names stands above one of as many values */
    bool lone_name;                  /* the first values are below a line of one cell */
} Trial;

static Trial try_separator(Arena *arena, const Source *sample, char separator) {
    Grid grid;
    Trial trial = {.separator = separator};
    split(arena, sample, separator, &grid);
    for (size_t record = 0, names = 0; record < grid.count; record++) {
        size_t count = grid.records[record].count, values = 0, words = 0;
        for (size_t cell = 0; cell < count; cell++) {
            const char *text = grid_text(&grid, record, cell);
            *(cell_kind(text) == CELL_WORD ? &words : &values) += strlen(text);
        }
        trial.split_lines += count > 1;
        if (count > 1 && values) {
            trial.lone_name |= !trial.value_lines++ && names == 1;
            trial.headed |= names == count || (separator == ' ' && names > 1 && names + 1 == count);
            trial.value_bytes += values;
            trial.word_bytes += words;
            trial.widest = count > trial.widest ? count : trial.widest;
        }
        if (values || words)
            names = values ? 0 : count;
    }
    return trial;
}

/* Commas come last and lose ties, since they are also found in numbers and in names. */
static Trial best_mark(Arena *arena, const Source *sample) {
    Trial best = {0};
    for (const char *mark = "\t;|,"; *mark; mark++) {
        Trial trial = try_separator(arena, sample, *mark);
        size_t score = trial.value_lines + trial.headed, most = best.value_lines + best.headed;
        if (score > most || (!most && trial.split_lines > best.split_lines))
            best = trial;
    }
    return best;
}

char grid_find_separator(const Source *source) {
    enum { SAMPLE_BYTES = 1 << 16 };
    Arena scratch = {0};
    Source sample = *source;
    const char *end = sample.length > SAMPLE_BYTES ? strchr(sample.text + SAMPLE_BYTES, '\n') : NULL;
    if (end) {
        sample.length = (size_t)(end - sample.text);
        sample.text = arena_string(&scratch, sample.text, sample.length);
    }
    Trial best = best_mark(&scratch, &sample);
    if (!best.headed && (best.separator == ',' || !best.value_lines)) {
        Trial spaces = try_separator(&scratch, &sample, ' ');
        if (spaces.value_bytes > best.value_bytes &&
            (spaces.headed || spaces.value_bytes > spaces.word_bytes))
            best = spaces;
        else if (best.lone_name && best.widest == 2 && !best.word_bytes && !strchr(sample.text, '.') &&
                 !strstr(sample.text, ", "))
            best.separator = '\0'; /* one column with decimal commas */
    }
    arena_free(&scratch);
    return best.separator;
}
