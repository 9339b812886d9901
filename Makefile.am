ACLOCAL_AMFLAGS = -I m4
AM_CPPFLAGS = -I$(top_srcdir) -I$(top_builddir) -D_GNU_SOURCE -DEPIC_MODULE_DIR='"$(pkglibdir)"' \
    $(GSL_CFLAGS) $(UTF8PROC_CFLAGS) $(EXPAT_CFLAGS)
# Products and sums are never fused by the C compiler, so that constant folding and the interpreter agree
# to the last bit on every processor.
AM_CFLAGS = -std=c11 -Wall -Wextra $(WERROR) -ffp-contract=off -fno-math-errno -fno-trapping-math \
    -fvisibility=hidden $(OPENMP_CFLAGS)
core_libs = libcore.la $(GSL_LIBS) $(UTF8PROC_LIBS) $(EXPAT_LIBS) -lklu -lflint -lgmp -lm

# The three lower layers.
noinst_LTLIBRARIES = libcore.la
libcore_la_SOURCES = \
    lang/ast.c lang/ast.h lang/ast_dump.c lang/bounds.h lang/codes.h lang/diagnostics.c lang/diagnostics.h \
    lang/fold.c lang/layout.c lang/map.c lang/map.h lang/memory.c lang/memory.h lang/module.c lang/module.h \
    lang/number.c lang/number.h lang/parse.c lang/parse.h lang/source.c lang/source.h lang/syntax_error.c \
    lang/text.c lang/text.h lang/tokens.h \
    lang/table/archive.c lang/table/archive.h lang/table/cell.c lang/table/cell.h lang/table/date.c \
    lang/table/date.h lang/table/grid.c lang/table/grid.h lang/table/layout.c lang/table/layout.h \
    lang/table/numbers.c lang/table/select.c lang/table/select.h lang/table/table.c lang/table/table.h \
    lang/table/timeline.c lang/table/timeline.h lang/table/times.c lang/table/times.h lang/table/xlsx.c \
    lang/table/xlsx.h \
    compiler/algebra/abbreviate.c compiler/algebra/abbreviate.h compiler/algebra/chart.c \
    compiler/algebra/chart.h compiler/algebra/conserved.c compiler/algebra/convert.c \
    compiler/algebra/display.c compiler/algebra/display.h compiler/algebra/factor.c \
    compiler/algebra/groups.c compiler/algebra/groups.h compiler/algebra/readable.c \
    compiler/algebra/reading.c compiler/algebra/reading.h compiler/algebra/ring.c compiler/algebra/ring.h \
    compiler/algebra/scaling.c compiler/algebra/scaling.h compiler/algebra/solve.c compiler/algebra/solve.h \
    compiler/algebra/summands.c compiler/algebra/summands.h compiler/algebra/totals.c \
    compiler/exchange/export.c compiler/exchange/export.h compiler/exchange/export_c.c \
    compiler/exchange/export_flatten.c compiler/exchange/export_formula.c compiler/exchange/export_names.c \
    compiler/exchange/export_parts.h compiler/exchange/export_program.c compiler/exchange/export_python.c \
    compiler/exchange/export_r.c compiler/exchange/export_sbml.c compiler/exchange/export_xpp.c \
    compiler/exchange/sbml_document.h compiler/exchange/sbml_events.c compiler/exchange/sbml_flows.c \
    compiler/exchange/sbml_import.c compiler/exchange/sbml_import.h compiler/exchange/sbml_importer.h \
    compiler/exchange/sbml_math.c compiler/exchange/sbml_quantities.c compiler/exchange/sbml_read.c \
    compiler/expr/array.c compiler/expr/array.h compiler/expr/derive.c compiler/expr/derive.h \
    compiler/expr/evaluate.c compiler/expr/evaluate.h compiler/expr/expr.c compiler/expr/expr.h \
    compiler/expr/op.c compiler/expr/op.h compiler/expr/print.c compiler/expr/print.h \
    compiler/expr/rewrite.c compiler/expr/rewrite.h compiler/expr/terms.c compiler/expr/terms.h \
    compiler/kernel/build.c compiler/kernel/build.h compiler/kernel/dump.c compiler/kernel/engine.c \
    compiler/kernel/engine.h compiler/kernel/interpret.c compiler/kernel/interpret.h \
    compiler/kernel/interval.c compiler/kernel/interval.h compiler/kernel/kernel.h compiler/kernel/machine.c \
    compiler/kernel/machine.h compiler/kernel/provider.h compiler/kernel/regroup.c compiler/kernel/sparse.c \
    compiler/kernel/tape.c compiler/kernel/tape.h \
    compiler/model/bind.c compiler/model/bind.h compiler/model/call.c compiler/model/changes.c \
    compiler/model/changes.h compiler/model/compile.c compiler/model/curve.c compiler/model/data.c \
    compiler/model/declare.c compiler/model/draft.c compiler/model/draft.h compiler/model/draft_write.c \
    compiler/model/expression.c compiler/model/index.c compiler/model/input.c compiler/model/lattice.c \
    compiler/model/lint.c compiler/model/lower.h compiler/model/model.c compiler/model/model.h \
    compiler/model/observe.c compiler/model/polynomial.c compiler/model/polynomial.h \
    compiler/model/reference.c compiler/model/sensitivity.c compiler/model/sensitivity.h \
    compiler/model/series.c compiler/model/series.h compiler/model/standard.c compiler/model/standard.h \
    compiler/model/statement.c compiler/model/symbol.c compiler/model/system.c compiler/model/system.h \
    compiler/model/units.c \
    runtime/meter.h \
    runtime/analysis/closed_form.c runtime/analysis/closed_form.h runtime/analysis/derivation.c \
    runtime/analysis/disease_free.c runtime/analysis/disease_free.h runtime/analysis/effective.c \
    runtime/analysis/elasticity.c runtime/analysis/elasticity.h runtime/analysis/generation.c \
    runtime/analysis/indicators.c runtime/analysis/indicators.h runtime/analysis/mode.c \
    runtime/analysis/plan.c runtime/analysis/plan.h runtime/analysis/r0.c runtime/analysis/r0.h \
    runtime/analysis/r0_report.c runtime/analysis/r0_report.h runtime/analysis/settle.c \
    runtime/analysis/spread.c runtime/analysis/spread.h runtime/analysis/threshold.c runtime/analysis/undo.c \
    runtime/chance/bounds.c runtime/chance/counts.c runtime/chance/counts.h runtime/chance/equations.c \
    runtime/chance/gillespie.c runtime/chance/graph.c runtime/chance/graph.h runtime/chance/jumps.c \
    runtime/chance/jumps.h runtime/chance/population.c runtime/chance/population.h runtime/chance/stream.c \
    runtime/chance/stream.h runtime/chance/tau.c runtime/chance/waits.c runtime/chance/waits.h \
    runtime/dynamics/bifurcation.c runtime/dynamics/bifurcation.h runtime/dynamics/continuation.c \
    runtime/dynamics/continuation.h runtime/dynamics/cycle.c runtime/dynamics/cycle.h \
    runtime/dynamics/describe.c runtime/dynamics/eliminate.c runtime/dynamics/equilibria.h \
    runtime/dynamics/fast.c runtime/dynamics/field.c runtime/dynamics/field.h runtime/dynamics/free_orbit.c \
    runtime/dynamics/orbits.c runtime/dynamics/orbits.h runtime/dynamics/periodic_r0.c \
    runtime/dynamics/periodic_r0.h runtime/dynamics/periodicity.c runtime/dynamics/phase.c \
    runtime/dynamics/phase.h runtime/dynamics/plane.c runtime/dynamics/plane.h runtime/dynamics/propagator.c \
    runtime/dynamics/propagator.h runtime/dynamics/reduce.c runtime/dynamics/reduce.h \
    runtime/dynamics/rescale.c runtime/dynamics/rescale.h runtime/dynamics/roots.c runtime/dynamics/roots.h \
    runtime/dynamics/search.c runtime/dynamics/slow.c runtime/dynamics/stability.c \
    runtime/dynamics/trajectories.c \
    runtime/ensemble/bands.c runtime/ensemble/bands.h runtime/ensemble/cluster.c runtime/ensemble/cluster.h \
    runtime/ensemble/compile.c runtime/ensemble/influence.c runtime/ensemble/influence.h \
    runtime/ensemble/jump_lanes.c runtime/ensemble/jump_lanes.h runtime/ensemble/lane_choice.c \
    runtime/ensemble/lane_measures.c runtime/ensemble/lane_plan.c runtime/ensemble/lane_schemes.c \
    runtime/ensemble/lane_stiff.c runtime/ensemble/lane_writer.c runtime/ensemble/lane_writer.h \
    runtime/ensemble/lanes.c runtime/ensemble/lanes.h runtime/ensemble/measure.c runtime/ensemble/measure.h \
    runtime/ensemble/sampler.c runtime/ensemble/sampler.h runtime/ensemble/sweep.c runtime/ensemble/sweep.h \
    runtime/ensemble/transport.h runtime/ensemble/worker.c runtime/ensemble/worker.h \
    runtime/fit/chains.c runtime/fit/chains.h runtime/fit/covariance.c runtime/fit/curves.c \
    runtime/fit/curves.h runtime/fit/density.c runtime/fit/density.h runtime/fit/doubts.c runtime/fit/fit.c \
    runtime/fit/fit.h runtime/fit/growth.c runtime/fit/growth.h runtime/fit/growth_match.c \
    runtime/fit/mcmc.c runtime/fit/mcmc.h runtime/fit/minimise.c runtime/fit/minimise.h \
    runtime/fit/objective.c runtime/fit/objective.h runtime/fit/predict.c runtime/fit/predict.h \
    runtime/fit/problem.c runtime/fit/problem.h runtime/fit/profile.c runtime/fit/records.c \
    runtime/fit/records.h \
    runtime/linear/arnoldi.c runtime/linear/contour.c runtime/linear/contour.h runtime/linear/dense.c \
    runtime/linear/dense.h runtime/linear/eigen.c runtime/linear/eigen.h runtime/linear/gmres.c \
    runtime/linear/linear.c runtime/linear/linear.h runtime/linear/ranks.c runtime/linear/ranks.h \
    runtime/linear/symmetric.c runtime/linear/symmetric.h \
    runtime/proof/argue.c runtime/proof/claims.h runtime/proof/competitive.c runtime/proof/dulac.c \
    runtime/proof/formulas.c runtime/proof/means.c runtime/proof/prove.c runtime/proof/prove.h \
    runtime/proof/prover.h runtime/proof/region.c runtime/proof/sample.c runtime/proof/signs.c \
    runtime/proof/signs.h \
    runtime/solve/adaptive.c runtime/solve/classical.c runtime/solve/derivatives.c runtime/solve/events.c \
    runtime/solve/extrapolation.c runtime/solve/extrapolation.h runtime/solve/faults.c \
    runtime/solve/gsl_stepper.c runtime/solve/horizon.c runtime/solve/horizon.h runtime/solve/locate.c \
    runtime/solve/options.c runtime/solve/program.c runtime/solve/program.h runtime/solve/rosenbrock.c \
    runtime/solve/run.c runtime/solve/run.h runtime/solve/simulate.c runtime/solve/simulate.h \
    runtime/solve/stepper.h runtime/solve/tableau.c runtime/solve/tableau.h runtime/solve/vector.c
nodist_libcore_la_SOURCES = lang/parser.c lang/lexer.c compiler/model/embedded.c

# The public interface. The program holds the lower layers itself, and so starts sooner.
noinst_LTLIBRARIES += libinterface.la
libinterface_la_SOURCES = libepic/handle.c libepic/handle.h libepic/options.c libepic/runs.c libepic/system.c
lib_LTLIBRARIES = libepic.la
libepic_la_SOURCES =
libepic_la_LIBADD = libinterface.la $(core_libs)
libepic_la_LDFLAGS = -version-info 0:0:0 -no-undefined -export-symbols-regex '^epic_'
include_HEADERS = libepic/epic.h
pkgconfigdir = $(libdir)/pkgconfig
nodist_pkgconfig_DATA = epic.pc

bin_PROGRAMS = epic
epic_SOURCES = \
    cli/arguments.c cli/command.h cli/courses.c cli/courses.h cli/design.c cli/design.h cli/flags.h \
    cli/interrupt.c cli/interrupt.h cli/main.c cli/options.c cli/options.h cli/periodic.c cli/periodic.h \
    cli/progress.c cli/progress.h cli/scenarios.c cli/scenarios.h cli/sweep_job.c cli/sweep_job.h \
    cli/sweep_ranks.c cli/tables.c cli/tables.h cli/terminal.c cli/terminal.h cli/window.c cli/window.h \
    cli/commands/bifurcate.c cli/commands/check.c cli/commands/compute_r0.c cli/commands/data.c \
    cli/commands/equilibria.c cli/commands/explain.c cli/commands/export.c cli/commands/fit.c \
    cli/commands/fit_curve.c cli/commands/growth.c cli/commands/help.c cli/commands/import.c \
    cli/commands/models.c cli/commands/phase.c cli/commands/prove.c cli/commands/reduce.c \
    cli/commands/report.c cli/commands/rescale.c cli/commands/sensitivity.c cli/commands/show.c \
    cli/commands/simulate.c cli/commands/spread.c cli/commands/sweep.c \
    cli/help/bash.c cli/help/help.h cli/help/man.c cli/help/offer.c cli/help/zsh.c \
    cli/plot/branches.c cli/plot/course.c cli/plot/course.h cli/plot/diagram.c cli/plot/diagram.h \
    cli/plot/dynamics.h cli/plot/figure.c cli/plot/figure.h cli/plot/fits.c cli/plot/fits.h cli/plot/front.c \
    cli/plot/gnuplot.c cli/plot/lattice.c cli/plot/lattice.h cli/plot/picture.c cli/plot/picture.h \
    cli/plot/portrait.c cli/plot/quantity.c cli/plot/quantity.h cli/plot/ranks.c cli/plot/ranks.h \
    cli/plot/reduction.c cli/plot/scale.c cli/plot/scale.h cli/plot/sweep.c cli/plot/sweep.h cli/plot/tool.c \
    cli/plot/tool.h \
    cli/write/fit_data.c cli/write/fit_text.c cli/write/fit_writer.h cli/write/html.c cli/write/html.h \
    cli/write/journal.c cli/write/journal.h cli/write/json.c cli/write/json.h cli/write/latex.c \
    cli/write/latex.h cli/write/latex_model.c cli/write/mathml.c cli/write/output.c cli/write/output.h \
    cli/write/page.c cli/write/page.h cli/write/page_tables.c cli/write/r0_json.c cli/write/r0_latex.c \
    cli/write/r0_text.c cli/write/r0_writer.h cli/write/rows.c cli/write/rows.h cli/write/state.c \
    cli/write/state.h cli/write/summary.c cli/write/summary.h cli/write/table_writer.c \
    cli/write/table_writer.h cli/write/time_rows.c cli/write/time_rows.h cli/write/typeset.c \
    cli/write/typeset.h
epic_LDADD = $(core_libs)

# The JIT is a module, so that only the commands that use LLVM pay for loading it.
pkglib_LTLIBRARIES = epic-jit.la
epic_jit_la_SOURCES = \
    compiler/llvm/emit.h compiler/llvm/loop.c compiler/llvm/operation.c compiler/llvm/provider.c
epic_jit_la_CPPFLAGS = $(AM_CPPFLAGS) $(LLVM_CFLAGS) -DEPIC_SLEEF_LIBRARY='"libsleef.so.3"'
epic_jit_la_LDFLAGS = -module -avoid-version -shared
epic_jit_la_LIBADD = $(LLVM_LIBS)

if HAVE_MPI
pkglib_LTLIBRARIES += epic-mpi.la
endif
epic_mpi_la_SOURCES = mpi/transport.c
epic_mpi_la_CPPFLAGS = $(AM_CPPFLAGS) $(MPI_CFLAGS)
epic_mpi_la_LDFLAGS = -module -avoid-version -shared
epic_mpi_la_LIBADD = $(MPI_LIBS)

if HAVE_SBML
pkglib_LTLIBRARIES += epic-sbml.la
endif
epic_sbml_la_SOURCES = sbml/reader.c
epic_sbml_la_LDFLAGS = -module -avoid-version -shared
epic_sbml_la_LIBADD = -lsbml -lm

standard_models = \
    stdlib-models/dengue.epi stdlib-models/dengue-haemorrhagic.epi stdlib-models/dengue-host-vector.epi \
    stdlib-models/dengue-rio.epi stdlib-models/dengue-scaled.epi stdlib-models/dengue-seasonal.epi \
    stdlib-models/dengue-temperature.epi stdlib-models/dengue-towns.epi stdlib-models/dengue-vaccination.epi \
    stdlib-models/hantavirus-discrete.epi stdlib-models/hantavirus-lattice.epi \
    stdlib-models/hantavirus-seir.epi stdlib-models/hantavirus-si.epi stdlib-models/malaria.epi \
    stdlib-models/malaria-epidemic.epi stdlib-models/seir.epi stdlib-models/seir-age.epi \
    stdlib-models/seir-lattice.epi stdlib-models/sir.epi stdlib-models/sir-discrete.epi \
    stdlib-models/sir-vital.epi stdlib-models/sirs.epi stdlib-models/sis.epi

BUILT_SOURCES = lang/parser.h
CLEANFILES = $(nodist_libcore_la_SOURCES) lang/parser.h

lang/parser.c: lang/parser.y
	$(AM_V_GEN)$(MKDIR_P) lang && $(BISON) -Wall -Werror -d -o $@ $(srcdir)/lang/parser.y
lang/parser.h: lang/parser.c ;
lang/lexer.c: lang/lexer.l
	$(AM_V_GEN)$(MKDIR_P) lang && $(FLEX) -t $(srcdir)/lang/lexer.l >$@.part && mv $@.part $@
compiler/model/embedded.c: scripts/embed-models $(standard_models) Makefile
	$(AM_V_GEN)$(MKDIR_P) compiler/model && (cd $(srcdir) && scripts/embed-models $(standard_models)) >$@.part && mv $@.part $@

check_PROGRAMS =
if HAVE_CMOCKA
check_PROGRAMS += tests/unit-tests
endif
tests_unit_tests_SOURCES = \
    tests/unit/derivatives.c tests/unit/engines.c tests/unit/fit.c tests/unit/intervals.c tests/unit/lanes.c \
    tests/unit/library.c tests/unit/linear.c tests/unit/main.c tests/unit/numbers.c tests/unit/printing.c \
    tests/unit/support.c tests/unit/support.h tests/unit/threshold.c
tests_unit_tests_LDADD = libinterface.la $(core_libs) $(CMOCKA_LIBS)
TESTS = $(check_PROGRAMS) tests/run-cases tests/run-manual
TESTS_ENVIRONMENT = EPIC='$(abs_builddir)/epic' EPIC_JIT='$(abs_builddir)/.libs/epic-jit.so' \
    EPIC_SBML='$(abs_builddir)/.libs/epic-sbml.so'

if HAVE_MPI
check-local: all
	$(TESTS_ENVIRONMENT) $(srcdir)/tests/run-cases $(srcdir)/tests/mpi
endif

.PHONY: check-exports
check-exports: all
	$(TESTS_ENVIRONMENT) $(srcdir)/tests/run-cases $(srcdir)/tests/export

.PHONY: bench
bench: all
	CC='$(CC)' $(srcdir)/bench/run '$(abs_builddir)' $(ONLY)

EXTRA_DIST = COPYING README.md bootstrap docs examples scripts tests/cases tests/export tests/mpi tests/run-cases tests/run-manual \
    lang/lexer.l lang/parser.y \
    $(standard_models)
EXTRA_DIST += pyproject.toml setup.py python/epic/__init__.py python/epic/_library.py python/epic/py.typed tests/library

include install.am
