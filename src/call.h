/* The entry points that R calls. Only call_*.c and init.c see R objects. */
#ifndef METAEM_CALL_H
#define METAEM_CALL_H

#define R_NO_REMAP
#include <R.h>
#include <Rinternals.h>

SEXP call_dnct(SEXP x, SEXP df, SEXP ncp, SEXP log);
SEXP call_pnct(SEXP q, SEXP df, SEXP ncp, SEXP lower, SEXP log);
SEXP call_qnct(SEXP p, SEXP df, SEXP ncp, SEXP lower, SEXP log);
SEXP call_noncentrality(SEXP p, SEXP df, SEXP t, SEXP lower);
SEXP call_hedges_correction(SEXP df);

#endif
