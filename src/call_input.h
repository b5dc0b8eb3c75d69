/* Reads the lists that R/problem.R builds. A list of the wrong shape raises an R error. */
#ifndef METAEM_CALL_INPUT_H
#define METAEM_CALL_INPUT_H

#include "call.h"
#include "fit_types.h"

/* An allocator whose memory R frees when the call ends, even by an error or an interrupt. */
void *input_allocate(size_t count, size_t size);

/* R_NilValue if the list has no such element. */
SEXP input_element(SEXP list, const char *name);

/* NULL if the element is absent and not `required`. */
const double *input_doubles(SEXP list, const char *name, R_xlen_t length, bool required);
const int *input_integers(SEXP list, const char *name, R_xlen_t length, bool required);

double input_number(SEXP list, const char *name);
bool input_flag(SEXP list, const char *name);

/* A code from 1 to `choices`, as an enum's value from 0. */
int input_choice(SEXP list, const char *name, int choices);

/* The columns of a problem with k studies, without the studies or their selection. */
fit_problem input_design(SEXP list, int k);

fit_problem input_problem(SEXP list);

/* The settings poll for interrupts only if `interruptible`, which threads must not be. */
fit_settings input_settings(SEXP list, const fit_problem *problem, bool interruptible);

/* Sets element `index` of a list to a new double vector, copied from `values` unless NULL. */
double *output_doubles(SEXP list, int index, const double *values, R_xlen_t length);

#endif
