/* Any bytes as a model, through the compiler and then one of the commands. */
#include "tests/fuzz/harness.h"

static const char *const COMMANDS[] = {
    "compute-r0 m",
    "compute-r0 m --format json",
    "compute-r0 m --format latex --dfe initial",
    "compute-r0 m --over 0..2",
    "simulate m --until 3 --engine interp",
    "simulate m --until 3 --engine interp --rt",
    "simulate m --until 3 --engine jit",
    "simulate m --until 2 --engine interp --method msbdf",
    "simulate m --until 2 --engine interp --method rk4 --step 0.5",
    "simulate m --until 2 --engine interp --method gillespie",
    "simulate m --until 2 --engine interp --method tau --step 0.5",
    "simulate m --until 2 --engine interp --scenarios",
    "sweep m --samples 3 --until 2 --measure r0 --engine interp --threads 1",
    "equilibria m",
    "prove m --positive",
    "show equations m --format latex",
    "show jacobian m",
    "show compound m",
    "show diagram m",
    "export m --to sbml",
    "export m --to python",
    "export m --to xpp",
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (leaves_folder(data, size))
        return 0;
    begin_input(data, size);
    write_file("m", data, size);
    if (run_line("check m"))
        run_line(COMMANDS[choice_for(data, size, COUNT_OF(COMMANDS))]);
    return 0;
}
