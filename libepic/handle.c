#include "libepic/handle.h"

#include "compiler/expr/print.h"
#include "compiler/lower/standard.h"
#include "compiler/model/valueless.h"
#include "lang/number.h"
#include "lang/source.h"
#include "runtime/analysis/infected.h"
#include "runtime/analysis/r0_report.h"

#include <gsl/gsl_errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* GSL has one error handler for the whole process, and the usual one aborts. It is off from when the first
 * call begins until the last ends. */
static void count_calls(int change) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static gsl_error_handler_t *hosts;
    static int calls;
    pthread_mutex_lock(&lock);
    if (calls == 0)
        hosts = gsl_set_error_handler_off();
    if ((calls += change) == 0)
        gsl_set_error_handler(hosts);
    pthread_mutex_unlock(&lock);
}

void arena_delete(Arena *arena) {
    if (arena)
        arena_free(arena);
    free(arena);
}

static void call_open(Call *call, EpicModel *handle) {
    count_calls(1);
    *call = (Call){handle, .arena = memory_zeroed(1, sizeof(Arena))};
}

static bool options_for_compiling(Call *call, ModelOptions *options) {
    EACH (option, call->handle->options) {
        if (!setting_exists(option->name))
            return diag_error(&call->diagnostics, E_USAGE, NOWHERE, "there is no option `%s`", option->name);
        Given given = {option->name, arena_printf(call->arena, "%s", option->value)};
        if (!setting_take_to_compile(call->arena, given, options, &call->diagnostics))
            return false;
    }
    /* Options cannot be taken back, so an empty name is the way to leave a scenario. */
    if (text_equal(options->scenario, ""))
        options->scenario = NULL;
    return true;
}

static bool options_for_running(Call *call) {
    SolverOptions *solver = &call->settings.solver;
    call->settings = settings_default();
    EACH (option, call->handle->options)
        if (!setting_take_to_run(call->model, (Given){option->name, option->value}, &call->settings,
                                 &call->diagnostics))
            return false;
    /* A step may be left from an earlier method. */
    if (!method_has_fixed_step(solver->method))
        solver->step = 0;
    return true;
}

static bool call_compile(Call *call, bool whole_lattice) {
    ModelOptions *options = NEW(call->arena, ModelOptions);
    options->whole_lattice = whole_lattice;
    options->allows_valueless = true;
    /* What is compiled may outlive the handle. */
    const Source *own = call->handle->source;
    Source *source = NEW(call->arena, Source);
    *source =
        (Source){arena_printf(call->arena, "%s", own->name), arena_printf(call->arena, "%s", own->folder),
                 arena_string(call->arena, own->text, own->length), own->length};
    return options_for_compiling(call, options) &&
           (call->model = model_compile(call->arena, source, options, &call->diagnostics)) &&
           options_for_running(call);
}

bool call_begin_valueless(Call *call, EpicModel *handle, bool whole_lattice) {
    call_open(call, handle);
    return handle->source && call_compile(call, whole_lattice);
}

bool call_begin(Call *call, EpicModel *handle, bool whole_lattice) {
    return call_begin_valueless(call, handle, whole_lattice) &&
           model_require_values(call->model, NULL, &call->diagnostics);
}

bool call_find_infected(Call *call) {
    return (call->model = model_find_infected(call->model, call->settings.at, &call->diagnostics));
}

/* A handle that did not load keeps the reason. */
int call_end(Call *call, bool ok) {
    EpicModel *handle = call->handle;
    handle->warnings.length = 0;
    handle->error.length = handle->source ? 0 : handle->error.length;
    EACH (diagnostic, call->diagnostics.list)
        diag_render(diagnostic, false,
                    !ok && diagnostic->severity == SEVERITY_ERROR ? &handle->error : &handle->warnings);
    text_string(&handle->error);
    text_string(&handle->warnings);
    diag_free(&call->diagnostics);
    arena_delete(call->arena);
    count_calls(-1);
    return !ok;
}

const char *epic_version(void) {
    return PACKAGE_VERSION;
}

static EpicModel *open_model(const char *path, const char *text) {
    EpicModel *handle = memory_zeroed(1, sizeof *handle);
    Call call;
    call_open(&call, handle);
    if (path) {
        path = arena_printf(&handle->arena, "%s", path);
        handle->source = model_source(&handle->arena, path, path, NOWHERE, &(bool){false}, &call.diagnostics);
    } else {
        handle->source = source_from_string(&handle->arena, "<text>",
                                            arena_printf(&handle->arena, "%s", text ? text : ""));
    }
    bool ok = handle->source && call_compile(&call, true);
    handle->source = ok ? handle->source : NULL;
    call_end(&call, ok);
    return handle;
}

EpicModel *epic_load(const char *path) {
    return open_model(path ? path : "", NULL);
}

EpicModel *epic_parse(const char *text) {
    return open_model(NULL, text);
}

static void option_free(Option option) {
    free(option.name);
    free(option.value);
}

void epic_free(EpicModel *model) {
    if (!model)
        return;
    EACH (option, model->options)
        option_free(*option);
    text_free(&model->error);
    text_free(&model->warnings);
    text_free(&model->formula);
    arena_free(&model->arena);
    free(model);
}

const char *epic_error(const EpicModel *model) {
    return model->error.length ? model->error.bytes : NULL;
}

const char *epic_warnings(const EpicModel *model) {
    return model->warnings.length ? model->warnings.bytes : NULL;
}

static char *copy_of(const char *text) {
    size_t length = text ? strlen(text) : 0;
    return memcpy(memory_zeroed(length + 1, 1), text ? text : "", length);
}

/* "set" and "input" have one value for each name before the `=`, and any other option has one value. */
static bool replaces(Option newer, Option older) {
    size_t name = strcspn(newer.value, "=");
    bool by_name = text_equal(newer.name, "set") || text_equal(newer.name, "input");
    return text_equal(newer.name, older.name) &&
           (!by_name ||
            (strncmp(newer.value, older.value, name + 1) == 0 && !strchr(older.value + name + 1, '=')));
}

int epic_option(EpicModel *model, const char *name, const char *value) {
    Option option = {copy_of(name), copy_of(value)}, replaced = {0};
    size_t place = 0;
    while (place < model->options.count && !replaces(option, model->options.items[place]))
        place++;
    PUSH(&model->arena, model->options, option);
    Option *list = model->options.items;
    size_t later = (model->options.count - place - 1) * sizeof *list;
    if (later) {
        replaced = list[place];
        memmove(list + place, list + place + 1, later);
        model->options.count--;
    }
    Call call;
    bool ok = call_begin_valueless(&call, model, true);
    if (!ok && later) {
        memmove(list + place + 1, list + place, later - sizeof *list);
        list[place] = replaced;
    }
    model->options.count -= !ok && !later;
    option_free(ok ? replaced : option);
    return call_end(&call, ok);
}

int epic_set(EpicModel *model, const char *name, double value) {
    Text setting = {0};
    text_printf(&setting, "%s=%s", name ? name : "", isfinite(value) ? number_exact(value).text : "log(-1)");
    int status = epic_option(model, "set", text_string(&setting));
    text_free(&setting);
    return status;
}

int epic_get(EpicModel *model, const char *expression, double *value) {
    Call call;
    bool ok = call_begin_valueless(&call, model, false) &&
              model_evaluate(call.model, "expression", expression, value, &call.diagnostics);
    return call_end(&call, ok);
}

static bool find_number(Call *call, double *value) {
    const Plan *plan = plan_new(binder_new(call->model, BIND_VALUES), &call->diagnostics);
    if (!plan || !model_covers(call->model, call->settings.at, call->settings.at, &call->diagnostics))
        return false;
    R0 *r0 = r0_new(call->arena, plan, call->settings.r0, &call->diagnostics);
    if (!r0_compute_watched(r0, call->settings.at))
        return false;
    r0_remark(r0);
    *value = r0->value;
    return true;
}

static bool find_formula(Call *call, double *value, const char **formula) {
    R0Report report;
    Text *kept = &call->handle->formula;
    if (!r0_report(call->model, &(R0Request){call->settings.r0, .time = call->settings.at}, &report,
                   &call->diagnostics))
        return false;
    *value = report.r0;
    kept->length = 0;
    if (report.form.r0) {
        text_add(kept, expr_text(call->arena, report.form.r0));
        *formula = text_string(kept);
    }
    return true;
}

int epic_r0(EpicModel *model, double *r0, const char **formula) {
    Call call;
    *r0 = NAN;
    if (formula)
        *formula = NULL;
    bool ok = call_begin(&call, model, false) && call_find_infected(&call) &&
              (formula ? find_formula(&call, r0, formula) : find_number(&call, r0));
    if (ok && model_depends_on_time(call.model))
        diag_note(&call.diagnostics, "R0 is that of the model frozen at t = %s", SHOW(call.settings.at));
    return call_end(&call, ok);
}
