ACLOCAL_AMFLAGS = -I m4
AM_CPPFLAGS = -I$(top_srcdir) -I$(top_builddir) -D_GNU_SOURCE -DEPIC_MODULE_DIR='"$(pkglibdir)"' \
    $(GSL_CFLAGS) $(UTF8PROC_CFLAGS) $(EXPAT_CFLAGS)
# Products and sums are never fused by the C compiler, so that constant folding and the interpreter agree
# to the last bit on every processor.
AM_CFLAGS = -std=c11 -Wall -Wextra $(WERROR) -ffp-contract=off -fno-math-errno -fno-trapping-math \
    -fvisibility=hidden $(OPENMP_CFLAGS)
ARFLAGS = cr
core_libs = libcore.la $(GSL_LIBS) $(UTF8PROC_LIBS) $(EXPAT_LIBS) -lklu -lflint -lgmp -lm

include sources.am

# The three lower layers.
noinst_LTLIBRARIES = libcore.la
nodist_libcore_la_SOURCES = lang/parser.c lang/lexer.c compiler/lower/embedded.c

# The public interface. The program holds the lower layers itself, and so starts sooner.
noinst_LTLIBRARIES += libinterface.la
lib_LTLIBRARIES = libepic.la
libepic_la_SOURCES =
libepic_la_LIBADD = libinterface.la $(core_libs)
libepic_la_LDFLAGS = -version-info 0:0:0 -no-undefined -export-symbols-regex '^epic_'
include_HEADERS = libepic/epic.h
pkgconfigdir = $(libdir)/pkgconfig
nodist_pkgconfig_DATA = epic.pc

# The command, apart from `main`, so that a fuzzer can call it.
noinst_LIBRARIES = libcli.a
bin_PROGRAMS = epic
epic_SOURCES = cli/main.c
epic_LDADD = libcli.a $(core_libs)

# The JIT is a module, so that only the commands that use LLVM pay for loading it.
pkglib_LTLIBRARIES = epic-jit.la
epic_jit_la_CPPFLAGS = $(AM_CPPFLAGS) $(LLVM_CFLAGS) -DEPIC_SLEEF_LIBRARY='"libsleef.so.3"'
epic_jit_la_LDFLAGS = -module -avoid-version -shared
epic_jit_la_LIBADD = $(LLVM_LIBS)

if HAVE_MPI
pkglib_LTLIBRARIES += epic-mpi.la
endif
epic_mpi_la_SOURCES = runtime/ensemble/mpi_module.c
epic_mpi_la_CPPFLAGS = $(AM_CPPFLAGS) $(MPI_CFLAGS)
epic_mpi_la_LDFLAGS = -module -avoid-version -shared
epic_mpi_la_LIBADD = $(MPI_LIBS)

if HAVE_SBML
pkglib_LTLIBRARIES += epic-sbml.la
endif
epic_sbml_la_SOURCES = compiler/exchange/sbml/module.c
epic_sbml_la_LDFLAGS = -module -avoid-version -shared
epic_sbml_la_LIBADD = -lsbml -lm

BUILT_SOURCES = lang/parser.h
CLEANFILES = $(nodist_libcore_la_SOURCES) lang/parser.h

lang/parser.c: lang/parser.y
	$(AM_V_GEN)$(MKDIR_P) lang && $(BISON) -Wall -Werror -d -o $@ $(srcdir)/lang/parser.y
lang/parser.h: lang/parser.c ;
lang/lexer.c: lang/lexer.l
	$(AM_V_GEN)$(MKDIR_P) lang && $(FLEX) -o $@ $(srcdir)/lang/lexer.l
compiler/lower/embedded.c: scripts/embed-models $(standard_models) Makefile
	$(AM_V_GEN)$(MKDIR_P) compiler/lower && (cd $(srcdir) && scripts/embed-models $(standard_models)) >$@.part && mv $@.part $@

check_PROGRAMS =
if HAVE_CMOCKA
check_PROGRAMS += tests/unit-tests
endif
tests_unit_tests_LDADD = libinterface.la $(core_libs) $(CMOCKA_LIBS)
TESTS = $(check_PROGRAMS) tests/run-cases tests/run-manual tests/run-spellings
TESTS_ENVIRONMENT = EPIC='$(abs_builddir)/epic' EPIC_JIT='$(abs_builddir)/.libs/epic-jit.so' \
    EPIC_SBML='$(abs_builddir)/.libs/epic-sbml.so'
if !HAVE_SBML
TESTS_ENVIRONMENT += EPIC_WITHOUT="$$EPIC_WITHOUT sbml"
endif

if HAVE_MPI
check-local: all
	$(TESTS_ENVIRONMENT) $(srcdir)/tests/run-cases $(srcdir)/tests/mpi
endif

# tests/fuzz/run builds these, with Clang.
EXTRA_PROGRAMS = tests/fuzz/compile tests/fuzz/flags tests/fuzz/models tests/fuzz/tables
fuzz_harness = tests/fuzz/harness.c tests/fuzz/harness.h
fuzz_libs = libcli.a $(core_libs)
tests_fuzz_compile_SOURCES = tests/fuzz/compile.c $(fuzz_harness)
tests_fuzz_compile_LDADD = $(fuzz_libs)
tests_fuzz_flags_SOURCES = tests/fuzz/flags.c $(fuzz_harness)
tests_fuzz_flags_LDADD = $(fuzz_libs)
tests_fuzz_models_SOURCES = tests/fuzz/models.c
tests_fuzz_models_LDADD = $(core_libs)
tests_fuzz_tables_SOURCES = tests/fuzz/tables.c $(fuzz_harness)
tests_fuzz_tables_LDADD = $(fuzz_libs) -lzip
tests_fuzz_compile_LDFLAGS = -fsanitize=fuzzer
tests_fuzz_flags_LDFLAGS = -fsanitize=fuzzer
tests_fuzz_models_LDFLAGS = -fsanitize=fuzzer
tests_fuzz_tables_LDFLAGS = -fsanitize=fuzzer

.PHONY: fuzzers
fuzzers: $(EXTRA_PROGRAMS) epic-jit.la

.PHONY: check-exports
check-exports: all
	$(TESTS_ENVIRONMENT) $(srcdir)/tests/run-cases $(srcdir)/tests/export

.PHONY: bench
bench: all
	CC='$(CC)' $(srcdir)/bench/run '$(abs_builddir)' $(ONLY)

EXTRA_DIST = COPYING README.md bootstrap docs examples scripts tests/cases tests/export tests/fuzz/run tests/fuzz/seeds tests/mpi tests/run-cases tests/run-manual tests/run-spellings \
    lang/lexer.l lang/parser.y \
    $(standard_models)
EXTRA_DIST += pyproject.toml setup.py python/epic/__init__.py python/epic/_library.py python/epic/py.typed tests/library

include install.am
