/* libepic, through its public header. */
#include "libepic/epic.h"
#include "tests/unit/support.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <pthread.h>
#include <string.h>

static double r0_of(EpicModel *model) {
    double r0;
    return epic_r0(model, &r0, NULL) == 0 ? r0 : NAN;
}

static void values_are_set_and_refused(void **state) {
    (void)state;
    EpicModel *model = epic_load("sir");
    const char *formula;
    double value;
    assert_null(epic_error(model));
    assert_int_equal(epic_r0(model, &value, &formula), 0);
    assert_string_equal(formula, "beta / gamma");
    assert_int_equal(
        epic_set(model, "beta", 0.7) + epic_set(model, "gamma", 0.25) + epic_set(model, "beta", 0.5), 0);
    assert_near(r0_of(model), 2, 1e-12, "R0");
    assert_int_not_equal(epic_set(model, "beta", NAN), 0);
    assert_int_not_equal(epic_option(model, "rtol", "5"), 0);
    assert_int_not_equal(epic_option(model, "method", "guess"), 0);
    assert_int_not_equal(epic_option(model, "colour", "red"), 0);
    assert_int_not_equal(epic_set(model, "bta", 1), 0);
    assert_non_null(strstr(epic_error(model), "did you mean `beta`"));
    assert_int_equal(epic_get(model, "beta + gamma", &value), 0);
    assert_near(value, 0.75, 1e-15, "the values after failures");
    assert_null(epic_error(model));
    epic_free(model);

    model = epic_parse("param a = b");
    assert_null(epic_simulate(model, 1, 1, NULL));
    assert_non_null(strstr(epic_error(model), "<text>:1:11: error[E201]"));
    epic_free(model);
}

static void runs_come_as_tables(void **state) {
    (void)state;
    EpicModel *model =
        epic_parse("param k = 1, x0 = 1; compartment x = x0; x' = -k * x^2; output twice = 2 * x");
    EpicTable *table = epic_simulate(model, 3, 1.5, NULL);
    assert_int_equal(epic_table_rows(table), 3);
    assert_int_equal(epic_table_columns(table), 3);
    assert_string_equal(epic_table_name(table, 2), "twice");
    assert_near(epic_table_data(table)[8], 0.5, 1e-7, "twice x at t = 3");
    epic_table_free(table);
    assert_null(epic_simulate(model, 3, 0, NULL));

    table = epic_sweep(model, (const char *[]){"k", "x0", NULL}, (double[]){1, 2, -1, 1, 3, 1}, 3,
                       (const char *[]){"final(x)", "max(x)", NULL}, 2, 1);
    assert_non_null(strstr(epic_warnings(model), "1 of 3 runs failed"));
    assert_null(epic_error(model));
    epic_free(model);
    assert_near(epic_table_data(table)[0], 0.4, 1e-7, "the first run");
    assert_near(epic_table_data(table)[1], 2, 1e-7, "its largest value");
    assert_true(isnan(epic_table_data(table)[2]));
    assert_near(epic_table_data(table)[4], 1.0 / 7, 1e-7, "the last run");
    epic_table_free(table);
}

static void gsl_runs_a_compiled_system(void **state) {
    (void)state;
    EpicModel *model = epic_parse("compartment x = 1, y; x' = -x; y' = 3 * x + (if t < 1 then 0 else 2 * t)");
    EpicSystem *system = epic_compile(model);
    epic_free(model);
    assert_int_equal(epic_system_size(system), 2);
    assert_string_equal(epic_system_name(system, 1), "y");
    double t = 0, y[2], matrix[4], by_time[2];
    memcpy(y, epic_system_initial(system), sizeof y);
    assert_int_equal(epic_jacobian(2, y, matrix, by_time, system), 0);
    assert_memory_equal(matrix, ((double[]){-1, 0, 3, 0}), sizeof matrix);
    assert_near(by_time[1], 2, 0, "the derivative by time");
    gsl_odeiv2_system equations = {epic_rhs, epic_jacobian, 2, system};
    gsl_odeiv2_driver *driver =
        gsl_odeiv2_driver_alloc_y_new(&equations, gsl_odeiv2_step_msbdf, 1e-6, 1e-11, 1e-11);
    assert_int_equal(gsl_odeiv2_driver_apply(driver, &t, 2, y), GSL_SUCCESS);
    assert_near(y[1], 3 * (1 - exp(-2)) + 3, 1e-7, "y");
    assert_int_not_equal(epic_rhs(0, (double[]){NAN, 0}, y, system), 0);
    gsl_odeiv2_driver_free(driver);
    epic_system_free(system);

    model = epic_parse("compartment x; at 1 { set x = 1 }");
    assert_null(epic_compile(model));
    epic_free(model);
}

static void hosts_handler(const char *reason, const char *file, int line, int code) {
    fail_msg("the host was told of %s (%s:%d, %d)", reason, file, line, code);
}

static void a_missing_value_is_asked_for(void **state) {
    (void)state;
    EpicModel *model = epic_parse("param b, g = 4; compartment S = 1; infected I\n"
                                  "flow S -> I : b * S * I; flow I -> : g * I");
    double value;
    assert_null(epic_error(model));
    assert_int_not_equal(epic_r0(model, &value, NULL), 0);
    assert_non_null(strstr(epic_error(model), "`b` has no value"));
    assert_int_not_equal(epic_get(model, "b / g", &value), 0);
    assert_null(epic_simulate(model, 1, 1, NULL));
    assert_null(epic_compile(model));
    assert_int_equal(epic_set(model, "b", 6), 0);
    assert_near(r0_of(model), 1.5, 1e-12, "R0 once the value is given");
    epic_free(model);
}

/* R0 of `dengue` is in proportion to the biting rate. */
static void *scale_bites(void *ratio) {
    EpicModel *model = epic_load("dengue");
    double first = NAN;
    const char *formula;
    epic_r0(model, &first, &formula);
    epic_option(model, "engine", "jit");
    epic_table_free(epic_simulate(model, 10, 1, NULL));
    for (int i = 1; i <= 20 && !epic_error(model); i++)
        epic_set(model, "b", 0.3 * *(double *)ratio * i / 20);
    *(double *)ratio = r0_of(model) / first;
    epic_free(model);
    return NULL;
}

static void threads_leave_the_host_alone(void **state) {
    (void)state;
    double ratios[] = {1, 2, 3};
    pthread_t threads[COUNT_OF(ratios)];
    gsl_error_handler_t *before = gsl_set_error_handler(hosts_handler);
    for (size_t i = 0; i < COUNT_OF(ratios); i++)
        pthread_create(&threads[i], NULL, scale_bites, &ratios[i]);
    for (size_t i = 0; i < COUNT_OF(ratios); i++)
        pthread_join(threads[i], NULL);
    assert_true(gsl_set_error_handler(before) == hosts_handler);
    for (size_t i = 0; i < COUNT_OF(ratios); i++)
        assert_near(ratios[i], (double)i + 1, 1e-9, "R0 on a thread");
}

static const struct CMUnitTest tests[] = {
    TEST(values_are_set_and_refused), TEST(runs_come_as_tables), TEST(a_missing_value_is_asked_for),
    TEST(gsl_runs_a_compiled_system), TEST(threads_leave_the_host_alone)};
const Topic LIBRARY_TESTS = {tests, COUNT_OF(tests)};
