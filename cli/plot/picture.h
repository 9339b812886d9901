/* --plot FILE. A command prints what it always does, and draws as well. */
#ifndef EPIC_PLOT_PICTURE_H
#define EPIC_PLOT_PICTURE_H

#include "cli/command.h"
#include "cli/plot/figure.h"

/* Checks --plot and --log before any work is done. */
bool picture_check(Invocation *call);
bool picture_wanted(const Invocation *call);
PictureFormat picture_format(const Invocation *call);
/* An empty figure with the model's title, if there is a model. */
Figure picture_new(Invocation *call);
/* Writes the file whole or not at all. */
bool picture_save(Invocation *call, const Text *bytes);
/* Renders and saves. */
bool picture_draw(Invocation *call, const Figure *figure);

/* Dates, if the model has a calendar. */
Axis time_axis(const Model *model);
double time_on_axis(const Model *model, double t);
/* An axis of amounts: from zero, or logarithmic with --log. */
Axis amount_axis(const Invocation *call, const char *label);
/* "beta (transmission rate)", where the symbol has a short description. */
const char *described(Arena *arena, const char *name, const Symbol *symbol);

#endif
