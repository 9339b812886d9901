/* Prints the errors that libSBML finds in a file, and fails if there are any. */
#include <sbml/SBMLDocument.h>
#include <sbml/SBMLReader.h>
#include <stdio.h>

int main(int count, char **arguments) {
    if (count != 2)
        return 2;
    SBMLDocument_t *document = readSBML(arguments[1]);
    SBMLDocument_checkConsistency(document);
    if (!SBMLDocument_getNumErrorsWithSeverity(document, LIBSBML_SEV_ERROR) &&
        !SBMLDocument_getNumErrorsWithSeverity(document, LIBSBML_SEV_FATAL))
        return 0;
    SBMLDocument_printErrors(document, stderr);
    return 1;
}
