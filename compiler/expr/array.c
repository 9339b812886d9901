#include "compiler/expr/array.h"

#include "lang/number.h"

#include <math.h>

bool domain_has(const Domain *domain, const Var *var) {
    for (int i = 0; i < domain->rank; i++)
        if (domain->vars[i] == var)
            return true;
    return false;
}

bool domain_add(Domain *domain, const Var *var) {
    if (domain_has(domain, var))
        return true;
    if (domain->rank == LIMIT_LOOP_DEPTH)
        return false;
    domain->vars[domain->rank++] = var;
    return true;
}

bool domain_equal(const Domain *a, const Domain *b) {
    bool equal = a->rank == b->rank;
    for (int i = 0; equal && i < a->rank; i++)
        equal = a->vars[i] == b->vars[i];
    return equal;
}

double domain_size(const Domain *domain) {
    double size = 1;
    for (int i = 0; i < domain->rank; i++)
        size *= (double)domain->vars[i]->count;
    return size;
}

void domain_point(const Domain *domain, size_t point, double *values) {
    for (int i = domain->rank; i--;) {
        values[i] = (double)(domain->vars[i]->first + (long)(point % domain->vars[i]->count));
        point /= domain->vars[i]->count;
    }
}

size_t array_stride(const Array *array, int axis) {
    size_t stride = 1;
    for (int i = axis + 1; i < array->rank; i++)
        stride *= array->axes[i]->count;
    return stride;
}

size_t array_size(const Array *array) {
    return array_stride(array, -1);
}

size_t array_position(const Array *array, const double *members) {
    size_t position = 0;
    for (int i = 0; i < array->rank; i++) {
        const Index *axis = array->axes[i];
        position = position * axis->count +
                   (size_t)fmin(fmax(members[i] - (double)axis->first, 0), (double)axis->count - 1);
    }
    return position;
}

size_t pattern_find(const Pattern *pattern, double row, double column) {
    const double *rows = pattern->rows.data, *columns = pattern->columns.data;
    size_t low = 0, count = pattern->entries.count;
    for (size_t high = count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (rows[middle] < row || (rows[middle] == row && columns[middle] < column))
            low = middle + 1;
        else
            high = middle;
    }
    return low < count && rows[low] == row && columns[low] == column ? low : count;
}

double array_value(const Array *array, const double *members) {
    if (!array->pattern)
        return array->data[array_position(array, members)];
    size_t entry = pattern_find(array->pattern, members[0], members[1]);
    return entry < array->pattern->entries.count ? array->data[entry] : 0;
}

void index_write_member(const Index *index, double value, Text *out) {
    double position = value - (double)index->first;
    if (index->labels && position >= 0 && position < (double)index->count && position == floor(position))
        text_add(out, index->labels[(size_t)position]);
    else
        text_add(out, number_digits(value, DIGITS_DATA).text);
}

const char *array_element_name(Arena *arena, const Array *array, size_t position) {
    if (!array->rank)
        return array->name;
    Text text = {0};
    text_add(&text, array->name);
    for (int i = 0; i < array->rank; i++) {
        const Index *axis = array->axes[i];
        text_add(&text, i ? "," : "[");
        index_write_member(
            axis, (double)(axis->first + (long)(position / array_stride(array, i) % axis->count)), &text);
    }
    text_add(&text, "]");
    return text_finish(&text, arena);
}
