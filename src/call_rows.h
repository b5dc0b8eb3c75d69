/* Reads a problem's rows. Each family names the columns that it needs. */
#ifndef METAEM_CALL_ROWS_H
#define METAEM_CALL_ROWS_H

#include "call.h"
#include "study.h"

/* The family that entry i of the list's `family` names. */
const family *input_family(SEXP list, int i);

/* The k rows of a problem, each read by its own family. */
study *input_rows(SEXP list, int k);

#endif
