/* Every diagnostic's stable code, with the text that `epic explain` prints. E is an error and W a warning. */
#ifndef EPIC_LANG_CODES_H
#define EPIC_LANG_CODES_H

#define DIAGNOSTIC_CODES(X)                                                                                  \
    X(E_FILE, "E001", "A file cannot be read or written",                                                    \
      "Check the path and its permissions. Paths inside a model are relative to the model's file; paths on " \
      "the command line are relative to the current folder. `epic models` lists the standard models.")       \
    X(E_USAGE, "E002", "The command line is wrong",                                                          \
      "`epic help COMMAND` lists a command's flags. Quote expressions that hold spaces, parentheses or "     \
      "`*`, as in --measure 'max(I)'.")                                                                      \
    X(E_LIMIT, "E003", "A limit is exceeded",                                                                \
      "The job is larger than epic accepts. The message gives the limit. A mistyped size, step or end time " \
      "is the usual cause.")                                                                                 \
    X(E_TOOL, "E004", "An optional part is missing",                                                         \
      "The feature needs a module or a program that is not installed or did not run. The message names it.") \
    X(E_CHARACTER, "E101", "A character that the language does not use",                                     \
      "Names are letters of any alphabet, digits and `_`. A string ends on the line where it starts. Write " \
      "powers with `^` and comments with `#`.")                                                              \
    X(E_SYNTAX, "E102", "A statement is not well formed",                                                    \
      "A statement ends at the end of its line, unless a bracket is open, the line ends with an operator, "  \
      "or the next starts with one.")                                                                        \
    X(E_DECIMAL_COMMA, "E103", "A decimal comma", "A comma separates items, so a half is 0.5 and not 0,5.")  \
    X(E_JUXTAPOSED, "E104", "A product with no `*`",                                                         \
      "Names may have several letters, so every product needs its sign: `beta * S * I`.")                    \
    X(E_LEIBNIZ, "E105", "A derivative written as a fraction", "Write `S' = ...` for dS/dt.")                \
    X(E_UNKNOWN_NAME, "E201", "A name is not declared",                                                      \
      "Names are case-sensitive. Declare a constant with `param`, a state with `compartment` or "            \
      "`infected`, and a formula with `let`. The order of declarations does not matter.")                    \
    X(E_DUPLICATE, "E202", "Something is defined twice",                                                     \
      "A name has one declaration. A compartment changes either through flows or through one equation, "     \
      "never both.")                                                                                         \
    X(E_CIRCLE, "E203", "A definition depends on itself",                                                    \
      "Parameters, formulas, initial values and functions may use one another in any order, but not in a "   \
      "circle. For a quantity that depends on its own past, use a compartment.")                             \
    X(E_MISUSE, "E204", "A name or a form is used where it has no meaning",                                  \
      "A parameter is constant, so it uses only other parameters. An input uses time and parameters. "       \
      "`incidence` and `cumulative` belong in outputs and observations. Flows join compartments.")           \
    X(E_ARGUMENTS, "E205", "A function has the wrong arguments",                                             \
      "The message gives what the function takes.")                                                          \
    X(E_UNIT, "E206", "A problem with time units",                                                           \
      "Words such as `days` need a statement such as `time day`. A flow needs a rate: for a mean duration "  \
      "D, write `I / D` and not `D * I`.")                                                                   \
    X(E_SUBSCRIPT, "E207", "A subscript does not fit",                                                       \
      "An array takes one subscript for each of its indices, and each must be a member of that index for "   \
      "every member that the statement ranges over. Leave out the ends with `where`, as in `for a in age "   \
      "where a != adult`.")                                                                                  \
    X(E_VALUE, "E208", "A value is not usable",                                                              \
      "Parameters must be finite numbers, a range must run upwards, and the size of an index a whole "       \
      "number.")                                                                                             \
    X(E_NO_VALUE, "E209", "A parameter has no value",                                                        \
      "A parameter may be declared with no value, as in `param beta, gamma`. That is enough for `check`, "   \
      "`show` and the formulas of `compute-r0`. Whatever gives numbers needs a value, from --set, --vary "   \
      "or a scenario.")                                                                                      \
    X(E_TABLE, "E301", "A table cannot be understood",                                                       \
      "The message gives the line and what was expected there. epic refuses a table rather than guess at "   \
      "it.")                                                                                                 \
    X(E_OUTSIDE_DATA, "E302", "The run goes beyond its data",                                                \
      "An input has no value before its first row or after its last. Shorten the run, or choose `hold` to "  \
      "keep the end values or `repeat` to cycle through the data.")                                          \
    X(E_SBML, "E311", "A file is not a complete SBML model",                                                 \
      "It is not XML, libSBML finds an error in it, or it leaves out something that a run needs.")           \
    X(E_INEXPRESSIBLE, "E312", "An SBML model has no equivalent",                                            \
      "Delays, algebraic rules, fast reactions, priorities and packages have no place in a .epi file, "      \
      "and leaving one out would give another model.")                                                       \
    X(E_NOT_FINITE, "E401", "A value is not a finite number",                                                \
      "A formula gave NaN or infinity: a root or logarithm of a negative number, a division by zero, or an " \
      "overflow. The one exception is a product with a zero factor over a zero denominator, which is 0.")    \
    X(E_SOLVER, "E402", "The solver cannot go on",                                                           \
      "The step became too small or the steps too many. Usually the solution grows without bound in finite " \
      "time, or an explicit method has met a stiff model: try `--method auto` or `--method msbdf`.")         \
    X(E_CHATTER, "E403", "A switch flips without end",                                                       \
      "Each side of a condition drives the state back to the other, so no solution follows either side. "    \
      "Replace the jump with a steep continuous form: `5 * S / (S + 0.001)` for `if S > 0 then 5 else 0`. "  \
      "In a measure, the cause is a comparison that only rounding moves: leave a margin.")                   \
    X(E_NO_INFECTION, "E501", "The model has no new infections",                                             \
      "R0 needs infected compartments, and a flow into one from an uninfected compartment. Where none is "   \
      "declared `infected`, epic looks for those that grow by contact and stay empty once empty; declare "   \
      "them if that is not clear. Mark any other source of new infection with `new(...)`.")                  \
    X(E_IMPORTATION, "E502", "Infection arrives with nobody infected",                                       \
      "R0 is defined at a disease-free state, and importation leaves none. Set the importation rate to 0 "   \
      "with --set. If people relapse from a compartment, they carry infection there: declare it "            \
      "`infected`.")                                                                                         \
    X(E_NO_EXIT, "E503", "Some infected never leave",                                                        \
      "With no recovery or death the infectious period is endless, V has no inverse, and R0 is not finite. " \
      "If infected compartments multiply by themselves, mark that growth with `new(...)`.")                  \
    X(E_SIGN, "E504", "An entry of F or V has the wrong sign",                                               \
      "The next-generation theorem needs new infections that are not negative, and transitions in which "    \
      "one infected compartment never drains another (van den Driessche and Watmough 2002).")                \
    X(E_UNSETTLED, "E505", "The population never settles",                                                   \
      "Without infection the model must approach a steady state, or steady proportions on which R0 alone "   \
      "depends, and must not start on the edge between two steady states. "                                  \
      "Give the state with `disease_free`, or use `--dfe initial`.")                                         \
    X(E_DERIVATIVE, "E506", "A flow has no derivative at the disease-free state",                            \
      "R0 comes from the linearisation at zero infection. With I^0.97 or sqrt(I) the slope there is "        \
      "infinite, and there is no threshold.")                                                                \
    X(E_READING, "E507", "A term may or may not be new infection",                                           \
      "R0 depends on which terms count as new infections. Wrap the term in `new(...)` if it does, and in "   \
      "`transition(...)` if it moves or keeps those already infected.")                                      \
    X(E_NOT_DISEASE_FREE, "E508", "The given disease-free state is not one",                                 \
      "A state given with `disease_free` must have nobody infected and must be an equilibrium. One "         \
      "that epic finds must keep the conserved totals of the initial state.")                                \
    X(E_ANALYSIS, "E509", "An analysis does not apply, or did not converge",                                 \
      "epic refuses rather than print a number that it cannot check. The message gives the reason.")         \
    X(E_NO_START, "E519", "R0 depends on a population whose size is not given",                              \
      "A population with no initial values is taken at the state that attracts. One with no births, or "     \
      "with "                                                                                                \
      "births that equal its deaths, keeps any size, so R0 has a value only if the size cancels out of it.") \
    X(E_FIT, "E601", "The model cannot give the data",                                                       \
      "Some value has no chance under its `observe` statement, so the likelihood is zero. Usually cases "    \
      "are "                                                                                                 \
      "reported when the model has none: at t = 0, or after its epidemic has died out.")                     \
    X(W_FIT, "W601", "A fit is doubtful",                                                                    \
      "The numbers shown are the best found, but the message gives a reason not to take them at face "       \
      "value: "                                                                                              \
      "a bound, unknowns that the data cannot tell apart, a poor fit, or a search that did not settle.")     \
    X(W_OUTFLOW, "W201", "A loss goes on when its source is empty",                                          \
      "A flow's rate is the total amount per unit time. Write `gamma * I`, or `gamma per capita`. "          \
      "In an equation, each loss needs its own compartment as a factor, or that can go negative.")           \
    X(W_UNUSED, "W202", "A parameter is never used", "No formula uses it, so changing it changes nothing.")  \
    X(W_UNREACHED, "W203", "Nothing reaches a compartment",                                                  \
      "It starts empty and nothing fills it. A flow is probably missing.")                                   \
    X(W_MISMATCH, "W204", "A term leaves as one thing and arrives as another",                               \
      "Those who leave one class should arrive in another, but the two terms differ in a sign, a "           \
      "parameter, "                                                                                          \
      "a compartment or a factor, or one is missing. `flow A -> B : rate` writes both ends at once.")        \
    X(W_DEATH, "W205", "One class does not die as the others do",                                            \
      "The rest of its population has deaths, and it has none, or has them with another sign or "            \
      "compartment.")                                                                                        \
    X(W_UNDIVIDED, "W206", "A rate multiplies two counts",                                                   \
      "A rate such as 0.3 / day is for one individual, so `beta * S * I` needs `/ N` where S and I are "     \
      "counts. The coefficient of true mass action is smaller by about the size of the population.")         \
    X(W_NEGATIVE_START, "W207", "A compartment starts negative",                                             \
      "Its initial value is below 0. Often a count has been taken from a share, as in `S = 1 - I`.")         \
    X(W_DATA, "W301", "Data are used in a doubtful way",                                                     \
      "The message says how. The result stands, but check that this is meant.")                              \
    X(W_NEGATIVE, "W401", "A compartment is negative",                                                       \
      "An outflow does not stop when its source is empty, or a fixed step is too long.")                     \
    X(W_LONG_LEAP, "W402", "A leap is long",                                                                 \
      "Under `--method tau` nobody moves twice in a step, so each stay is about half a step too long, "      \
      "which "                                                                                               \
      "raises R0 and slows the epidemic. Shorten --step.")                                                   \
    X(W_SUNK, "W403", "A state sinks below the solver's tolerance",                                          \
      "Below its absolute tolerance a state is only rounding. That matters when it grows back from "         \
      "there, "                                                                                              \
      "or a rate divides by it. The default method lowers its tolerance as the state sinks, as far as "      \
      "numbers go.")                                                                                         \
    X(W_TIME_SCALES, "W511", "A rewritten model may not follow the original",                                \
      "A quasi-steady state stands for the fast compartments only while it attracts them, and forgets "      \
      "their initial values; `epic reduce --until T` measures the error. Rescaling a population unevenly "   \
      "can hide which terms are new infections.")                                                            \
    X(W_SENSITIVITY, "W701", "Sensitivity indices are doubtful",                                             \
      "Some runs failed, a few extreme runs make most of the variance, or the samples are too few for the "  \
      "Sobol indices to be told apart. The message says which.")                                             \
    X(W_EMPTIED, "W501", "Settling empties a class",                                                         \
      "With vaccination or ageing and no births, the long-run state has nobody left in some class, and R0 "  \
      "is that state's. `--dfe initial` uses the initial population instead. It also warns of a "            \
      "population that starts with nobody, or with none but its infected.")                                  \
    X(W_INVADED, "W509", "An empty compartment could invade the disease-free state",                         \
      "A predator, a competitor or a vector that is given the initial value 0 stays absent, and R0 is for "  \
      "that state. A few of them would multiply, so the state is unstable. Give the compartment a positive " \
      "value, or none, for R0 at the state that attracts.")                                                  \
    X(E_EXPORT, "E520", "The target of an export cannot say this",                                           \
      "An export means the same as its model, or is not written. The message names what is in the way.")     \
    X(W_EXPORT, "W520", "An export differs from its model",                                                  \
      "The equations are all there, but the target lacks something that the message names: an incidence, "   \
      "a marker for R0, or a way to locate a switch.")

typedef enum Code {
#define X(name, id, title, explanation) name,
    DIAGNOSTIC_CODES(X)
#undef X
        CODE_COUNT
} Code;

typedef struct CodeInfo {
    const char *id, *title, *explanation;
} CodeInfo;

const CodeInfo *code_info(Code code);

#endif
