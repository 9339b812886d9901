/* The program does not link libepic's interface, so it compiles the part that they share. */
#include "libepic/settings.c" /* NOLINT(bugprone-suspicious-include) */
