/* Reads the problem and the settings that R builds. */
#ifndef METAEM_CALL_PROBLEM_H
#define METAEM_CALL_PROBLEM_H

#include "call_input.h"
#include "fit_types.h"

/* The columns of a problem with k studies, without the studies or their selection. */
fit_problem input_design(SEXP list, int k);

/* A problem, less any structure that it has. */
fit_problem input_rows_and_columns(SEXP list);

/* For the entry points that take rows to be independent: a structure is an error. */
fit_problem input_problem(SEXP list);

/* The settings poll for interrupts only if `interruptible`, which threads must not be. */
fit_settings input_settings(SEXP list, const fit_problem *problem, bool interruptible);

#endif
