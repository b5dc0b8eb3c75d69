/* Reads what a problem says of its incomplete factors and its anchors. */
#ifndef METAEM_CALL_MISSING_H
#define METAEM_CALL_MISSING_H

#include "call.h"
#include "fit_types.h"

/* Adds the categories and the anchors, if the list has them. */
void input_missing(SEXP list, fit_problem *problem);

#endif
