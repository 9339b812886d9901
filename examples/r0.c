/* cc r0.c $(pkg-config --cflags --libs epic) */
#include <epic.h>
#include <stdio.h>

int main(void) {
    EpicModel *model = epic_load("sir");
    const char *formula = NULL;
    double r0 = 0;
    EpicTable *table = NULL;
    int failed =
        epic_set(model, "beta", 0.4) || epic_option(model, "engine", "jit") || epic_r0(model, &r0, &formula);
    if (!failed)
        printf("R0 = %s = %g\n", formula, r0);
    if (!failed && (table = epic_simulate(model, 400, 400, (const char *[]){"R", NULL})))
        printf("%.1f are ever infected\n", epic_table_data(table)[3]);
    else
        fputs(epic_error(model), stderr);
    epic_table_free(table);
    epic_free(model);
    return !table;
}
