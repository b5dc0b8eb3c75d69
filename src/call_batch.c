#include "batch_fit.h"
#include "call_input.h"
#include "call_output.h"
#include "call_problem.h"
#include "call_rows.h"

static const char *const FORM_NAMES[] = {
    [FORM_D] = "d", [FORM_G] = "g", [FORM_T] = "t", [FORM_YI] = "yi"};

static const char *const COLUMN_NAMES[] = {
    [OUT_ESTIMATE] = "estimate", [OUT_SE] = "se",     [OUT_LOWER] = "lower",
    [OUT_UPPER] = "upper",       [OUT_P] = "p_value", [OUT_TAU2] = "tau2"};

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
                       .form = (batch_form)INPUT_CHOICE(plan, "form", FORM_NAMES),
                       .family = input_family(plan, 0),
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
                   .least_dispersion = input_number(plan, "least_dispersion"),
                   .at_least_z = input_flag(plan, "at_least_z"),
                   .use_lanes = input_flag(plan, "use_lanes"),
                   .first = INTEGER(span)[0] - 1,
                   .count = INTEGER(span)[1] - INTEGER(span)[0] + 1,
                   .blank = NA_REAL};
  const fit_problem *shape = &job.input.shape;
  job.settings = input_settings(settings_list, shape, false);
  job.transform = input_doubles(plan, "transform", (R_xlen_t)job.terms * fit_slopes(shape), true);
  job.critical = input_doubles(plan, "critical", (R_xlen_t)shape->k + 1, true);
  const R_xlen_t length = (R_xlen_t)job.count * job.terms;
  output out = output_begin();
  for (int column = 0; column < OUT_COLUMNS; column++) {
    job.out[column] = output_doubles(&out, COLUMN_NAMES[column], NULL, length);
  }
  if (input_flag(plan, "adjusted")) {
    input_check(fit_has_gaps(shape), "adjusted");
    job.kept = output_doubles(&out, "kept", NULL, length);
    job.model_se = output_doubles(&out, "model_se", NULL, length);
    for (R_xlen_t at = 0; at < length; at++) {
      job.kept[at] = 1;
      job.model_se[at] = NA_REAL;
    }
  }
  job.studies = output_integers(&out, "k", length);
  job.status = input_allocate((size_t)length, sizeof(fit_status));
  batch_fit(&job, Rf_asInteger(threads), input_allocate);
  R_CheckUserInterrupt(); /* R would run many chunks before it looked */
  output_statuses(&out, job.status, length);
  return output_end(&out);
}
