/* A model's flow chart, through Graphviz. */
#ifndef EPIC_PLOT_DIAGRAM_H
#define EPIC_PLOT_DIAGRAM_H

#include "cli/plot/figure.h"
#include "compiler/model/model.h"

bool diagram_write(Model *model, Text *dot, Diagnostics *diagnostics);
/* Appends the file's bytes. */
bool diagram_render(const Text *dot, PictureFormat format, Text *bytes, Diagnostics *diagnostics);

#endif
