AC_INIT([epic], [0.1.0])
AC_CONFIG_SRCDIR([lang/parser.y])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([m4])
AM_INIT_AUTOMAKE([foreign subdir-objects serial-tests tar-ustar -Wall])
AM_SILENT_RULES([yes])

AC_PROG_CC
: "${AR_FLAGS=cr}"
AM_PROG_AR
LT_INIT([disable-static])
AC_OPENMP
AS_IF([test "$ac_cv_prog_c_openmp" = unsupported], [AC_MSG_ERROR([the C compiler must support OpenMP])])

AC_CHECK_PROGS([BISON], [bison], [false])
AC_CHECK_PROGS([FLEX], [flex], [false])
AS_IF([test "$BISON" = false || test "$FLEX" = false], [AC_MSG_ERROR([Flex and Bison 3.6 or later are needed])])
AC_CHECK_PROGS([PYTHON], [python3], [false])

PKG_CHECK_MODULES([GSL], [gsl >= 2.6])
PKG_CHECK_MODULES([UTF8PROC], [libutf8proc])
PKG_CHECK_MODULES([EXPAT], [expat])
AC_CHECK_HEADER([zip.h], [], [AC_MSG_ERROR([libzip is needed])])
PKG_CHECK_MODULES([CMOCKA], [cmocka], [have_cmocka=yes], [AC_MSG_WARN([without cmocka, `make check` has no unit tests])])
AM_CONDITIONAL([HAVE_CMOCKA], [test "$have_cmocka" = yes])
AC_CHECK_HEADER([suitesparse/klu.h], [], [AC_MSG_ERROR([KLU, from SuiteSparse, is needed])])
AC_CHECK_HEADER([flint/fmpz_mpoly_factor.h], [], [AC_MSG_ERROR([FLINT 2.9 or later is needed])])
AC_CHECK_HEADER([Random123/philox.h], [], [AC_MSG_ERROR([Random123 is needed])])
AC_SEARCH_LIBS([dlopen], [dl])

AC_ARG_VAR([LLVM_CONFIG], [the llvm-config of the LLVM to build the JIT against])
AC_CHECK_PROGS([LLVM_CONFIG], [llvm-config llvm-config-19 llvm-config-14], [false])
AS_IF([test "$LLVM_CONFIG" = false], [AC_MSG_ERROR([LLVM 14 or later is needed; set LLVM_CONFIG])])
AC_SUBST([LLVM_CFLAGS], ["-isystem $($LLVM_CONFIG --includedir)"])
AC_SUBST([LLVM_LIBS], ["$($LLVM_CONFIG --ldflags) $($LLVM_CONFIG --libs orcjit native passes)"])

AC_ARG_WITH([mpi], [AS_HELP_STRING([--without-mpi], [leave out the module for `sweep --mpi`])])
AS_IF([test "$with_mpi" != no], [PKG_CHECK_MODULES([MPI], [ompi-c], [with_mpi=yes], [
    AS_IF([test "$with_mpi" = yes], [AC_MSG_ERROR([pkg-config does not find Open MPI (ompi-c)])])
    AC_MSG_WARN([without Open MPI, `sweep --mpi` will not work])
    with_mpi=no])])
AM_CONDITIONAL([HAVE_MPI], [test "$with_mpi" = yes])

AC_ARG_WITH([sbml], [AS_HELP_STRING([--without-sbml], [leave out the module for `import`])])
AS_IF([test "$with_sbml" != no], [AC_CHECK_HEADER([sbml/SBMLTypes.h], [with_sbml=yes], [
    AS_IF([test "$with_sbml" = yes], [AC_MSG_ERROR([libSBML's headers are not found])])
    AC_MSG_WARN([without libSBML, `import` will not work])
    with_sbml=no])])
AM_CONDITIONAL([HAVE_SBML], [test "$with_sbml" = yes])

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
AS_IF([test "$enable_werror" = yes], [WERROR=-Werror])
AC_SUBST([WERROR])

AC_CONFIG_FILES([Makefile epic.pc:libepic/epic.pc.in])
AC_OUTPUT
