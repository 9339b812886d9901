/* The interpreter and the JIT, against plain evaluation and each other, on scalars and on loops. */
#include "compiler/expr/print.h"
#include "runtime/solve/program.h"
#include "tests/unit/support.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static double *random_state(Fixture *f, size_t size) {
    double *state = NEW_ARRAY(&f->arena, double, size);
    for (size_t i = 0; i < size; i++)
        state[i] = random_between(f, 0.1, 2);
    return state;
}

/* With the interpreter, if `native` is false. */
static double *run(Fixture *f, const Routine *routine, bool native, const double *state, size_t size) {
    assert_non_null(routine->native);
    Routine chosen = {routine->kernel, native ? routine->native : NULL};
    double *out = NEW_ARRAY(&f->arena, double, size);
    machine_run(machine_new(&f->arena, &chosen, NULL, 1), 0.7, state, out);
    return out;
}

/* A formula at a jump, as `floor(x / x)` is, may go either way with the last bit. So each is also tried at
 * points nearby, and compared only if it is steady there. */
static double steady_value(const Expr *e, double x, double y) {
    double value = evaluate_plainly(e, 0.7, (double[]){x, y});
    for (int i = 1; i <= 30; i++) {
        double nearby = evaluate_plainly(e, 0.7 + i * 1e-13, (double[]){x + i * 2e-13, y - i * 3e-13});
        value = fabs(nearby - value) < 1e-9 ? value : NAN;
    }
    return value;
}

/* Each formula once on scalars, and once in a loop whose length leaves a remainder. */
static void engines_agree_on_random_formulas(void **fixture) {
    enum { FORMULAS = 150, POINTS = 19, OUTS = FORMULAS * (1 + POINTS) };
    static const char *const leaves[] = {"x", "y", "t"};
    Fixture *f = *fixture;
    Model *model =
        compile_text(f, arena_printf(&f->arena, "index k = 1 .. %d; compartment x, y, z[k]", POINTS));
    Pool *pool = model->pool;
    const Symbol *z = model->states.items[2];
    const Expr *formulas[FORMULAS];
    KernelBuilder *builder = kernel_begin(pool, "formulas");
    for (size_t i = 0; i < FORMULAS; i++) {
        Fixture twin = {.random = f->random};
        formulas[i] = lower_text(f, model, random_formula(f, leaves, 3, 3));
        const char *looped = random_formula(&twin, (const char *[]){"z[a]", "y", "t"}, 3, 3);
        const Expr *sum = lower_text(f, model, arena_printf(&f->arena, "sum(a in k, z[a] + %s)", looped));
        arena_free(&twin.arena);
        kernel_set(builder, NULL,
                   expr_element(pool, pool_array(pool, "one", ROLE_OUT, &(Domain){0}, i), NULL), formulas[i]);
        assert_int_equal(sum->kind, EXPR_REDUCE);
        const Domain domain = {1, {sum->var}};
        const Array *out = pool_array(pool, "many", ROLE_OUT, &domain, FORMULAS + i * POINTS);
        kernel_set(builder, &domain, expr_element_over(pool, out, &domain), sum->operands[0]);
    }
    Routine routine = {kernel_finish(builder, NOWHERE, &f->diagnostics), NULL};
    require(f,
            routine.kernel &&
                engine_compile(&f->arena, ENGINE_JIT, (Routine *[]){&routine}, 1, NULL, &f->diagnostics),
            "the kernel");
    int compared = 0;
    for (int trial = 0; trial < 10; trial++) {
        const double *state = random_state(f, model->state_size),
                     *out = run(f, &routine, trial % 2, state, OUTS);
        for (size_t i = 0; i < FORMULAS; i++)
            for (size_t k = 0; k <= POINTS; k++) {
                double x = k ? state[z->array.offset + k - 1] : state[0];
                double expected = steady_value(formulas[i], x, state[1]);
                if (isnan(expected))
                    continue;
                assert_near(k ? out[FORMULAS + i * POINTS + k - 1] - x : out[i], expected, 1e-9,
                            expr_text(&f->arena, formulas[i]));
                compared++;
            }
    }
    assert_true(compared > 5 * OUTS);
}

static const char LOOPS[] =
    "index k = 1 .. %zu; index two = 1 .. 2\n"
    "param C[a in k, b in k] = 1 / (a + 2 * b), M[k, k] = sparse(\"%s\", \"from\", \"to\", \"value\")\n"
    "compartment x[k], y[k], z[two, k]\n"
    "x[k]' = x[k] * sum(b in k, C[k, b] * y[b]) + sum(b in k, M[k, b] * x[b]^2) + sum(z)\n"
    "y[k]' = sum(b in k, C[b, k] * exp(-x[b])) + sum(b in k, M[b, k] * y[b]) + prod(s in two, z[s, k])\n"
    "flow z[s, a] -> z[s, a + 1] : s * z[s, a] * x[a]  for s in two, a in k where a < %zu\n"
    "flow z[two, k] -> : z[two, k] / sum(y)\n";

/* The same right-hand side, written in C. */
static double *loops_by_hand(Fixture *f, size_t n, const double *m, const double *state) {
    const double *x = state, *y = x + n, *z = y + n;
    double *out = NEW_ARRAY(&f->arena, double, 4 * n), all_y = 0, all_z = 0;
    for (size_t a = 0; a < n; a++) {
        all_y += y[a];
        all_z += z[a] + z[n + a];
    }
    for (size_t a = 0; a < n; a++) {
        out[a] = all_z;
        out[n + a] = z[a] * z[n + a];
        for (size_t b = 0; b < n; b++) {
            out[a] += x[a] * y[b] / (double)(a + 2 * b + 3) + m[a * n + b] * x[b] * x[b];
            out[n + a] += exp(-x[b]) / (double)(b + 2 * a + 3) + m[b * n + a] * y[b];
        }
        for (size_t s = 0; s < 2; s++) {
            size_t i = s * n + a;
            double arriving = a > 0 ? z[i - 1] * x[a - 1] : 0, leaving = a + 1 < n ? z[i] * x[a] : 0;
            out[2 * n + i] = (double)(s + 1) * (arriving - leaving) - z[i] / all_y;
        }
    }
    return out;
}

static void remove_file(void *path) {
    unlink(path);
}

/* Fills `m` at random, and compiles LOOPS over it. */
static Program *loops_program(Fixture *f, size_t n, double *m) {
    char *path = arena_printf(&f->arena, "%s/epic-links-XXXXXX", P_tmpdir);
    FILE *file = fdopen(mkstemp(path), "w");
    assert_non_null(file);
    arena_defer(&f->arena, remove_file, path);
    fputs("from,to,value\n", file);
    for (size_t i = n * n; i--;)
        if (i == 0 || random_below(f, n) < 2)
            fprintf(file, "%zu,%zu,%.17g\n", i / n + 1, i % n + 1, m[i] = random_between(f, 0.1, 1));
    assert_int_equal(fclose(file), 0);
    Program *program = program_new(compile_text(f, arena_printf(&f->arena, LOOPS, n, path, n)));
    require(f,
            program_build(program, &f->diagnostics) && program_differentiate(program, &f->diagnostics) &&
                program_compile(program, ENGINE_JIT, NULL, &f->diagnostics),
            "the loops");
    return program;
}

/* The Jacobian times a random direction. */
static void check_jacobian(Fixture *f, const Program *program, bool native, const double *m,
                           const double *state) {
    const double h = 1e-5;
    size_t size = program->size, entries = program->jacobian_entries;
    Routine routine = {program->jacobian.kernel, native ? program->jacobian.native : NULL};
    Machine *machine = machine_new(&f->arena, &routine, NULL, 1);
    double *keys = machine->slots[ROLE_KEYS] = NEW_ARRAY(&f->arena, double, 2 * entries);
    double *values = NEW_ARRAY(&f->arena, double, entries), *product = NEW_ARRAY(&f->arena, double, size);
    double *direction = random_state(f, size), *moved = NEW_ARRAY(&f->arena, double, 2 * size);
    machine_run(machine, 0, state, values);
    for (size_t e = 0; e < entries; e++)
        product[(size_t)keys[2 * e]] += values[e] * direction[(size_t)keys[2 * e + 1]];
    for (size_t i = 0; i < size; i++) {
        moved[i] = state[i] - h * direction[i];
        moved[size + i] = state[i] + h * direction[i];
    }
    const double *before = loops_by_hand(f, size / 4, m, moved),
                 *after = loops_by_hand(f, size / 4, m, moved + size);
    for (size_t i = 0; i < size; i++)
        assert_near(product[i], (after[i] - before[i]) / (2 * h), 1e-6, "a row of the Jacobian");
}

static void engines_agree_on_sums_and_their_jacobians(void **fixture) {
    static const size_t sizes[] = {1, 2, 7, 8, 17, 67, 300};
    Fixture *f = *fixture;
    for (size_t s = 0; s < COUNT_OF(sizes); s++) {
        size_t n = sizes[s];
        double *m = NEW_ARRAY(&f->arena, double, n *n);
        const Program *program = loops_program(f, n, m);
        const double *state = random_state(f, 4 * n), *expected = loops_by_hand(f, n, m, state);
        for (int native = 0; native < 2; native++) {
            const double *out = run(f, &program->slope, native, state, 4 * n);
            for (size_t i = 0; i < 4 * n; i++)
                assert_near(out[i], expected[i], 1e-12,
                            arena_printf(&f->arena, "state %zu of %zu", i, 4 * n));
            check_jacobian(f, program, native, m, state);
        }
    }
}

static const struct CMUnitTest tests[] = {TEST(engines_agree_on_random_formulas),
                                          TEST(engines_agree_on_sums_and_their_jacobians)};
const Topic ENGINE_TESTS = {tests, COUNT_OF(tests)};
