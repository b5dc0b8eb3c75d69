#include "batch_fit.h"
#include "call_input.h"

static batch_matrix input_matrix(SEXP list, const char *name, int outcomes, int studies) {
  const bool is_matrix = Rf_isMatrix(input_element(list, name));
  const R_xlen_t rows = is_matrix ? outcomes : 1;
  return (batch_matrix){input_doubles(list, name, rows * studies, true), is_matrix, (size_t)rows};
}

static batch_input input_batch(SEXP data, SEXP plan) {
  SEXP effect = input_element(data, "effect");
  const int outcomes = Rf_nrows(effect);
  const int k = Rf_ncols(effect);
  return (batch_input){.shape = input_design(plan, k),
                       .order = input_integers(plan, "order", k, true),
                       .form = (batch_form)input_choice(plan, "form", FORM_YI + 1),
                       .kind = (study_kind)input_choice(plan, "kind", STUDY_EXACT + 1),
                       .effect = input_matrix(data, "effect", outcomes, k),
                       .first = input_matrix(data, "first", outcomes, k),
                       .second = input_matrix(data, "second", outcomes, k)};
}

/* `span` holds the first and the last row of the data to fit, from 1. */
SEXP call_many(SEXP data, SEXP plan, SEXP settings_list, SEXP span, SEXP threads) {
  batch_job job = {.input = input_batch(data, plan),
                   .terms = Rf_ncols(input_element(plan, "transform")),
                   .use_t = input_flag(plan, "use_t"),
                   .use_scatter = input_flag(plan, "use_scatter"),
                   .use_lanes = input_flag(plan, "use_lanes"),
                   .first = INTEGER(span)[0] - 1,
                   .count = INTEGER(span)[1] - INTEGER(span)[0] + 1,
                   .blank = NA_REAL};
  const fit_problem *shape = &job.input.shape;
  job.settings = input_settings(settings_list, shape, false);
  job.transform = input_doubles(plan, "transform", (R_xlen_t)job.terms * fit_slopes(shape), true);
  job.critical = input_doubles(plan, "critical", (R_xlen_t)shape->k + 1, true);
  const R_xlen_t length = (R_xlen_t)job.count * job.terms;
  SEXP out = PROTECT(Rf_allocVector(VECSXP, OUT_COLUMNS + 2));
  for (int column = 0; column < OUT_COLUMNS; column++) {
    job.out[column] = output_doubles(out, column, NULL, length);
  }
  job.studies = INTEGER(SET_VECTOR_ELT(out, OUT_COLUMNS, Rf_allocVector(INTSXP, length)));
  job.status = INTEGER(SET_VECTOR_ELT(out, OUT_COLUMNS + 1, Rf_allocVector(INTSXP, length)));
  batch_fit(&job, Rf_asInteger(threads), input_allocate);
  R_CheckUserInterrupt(); /* R would run many chunks before it looked */
  UNPROTECT(1);
  return out;
}
