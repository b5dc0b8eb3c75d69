#include "call_problem.h"

#include "call_missing.h"
#include "call_progress.h"
#include "call_rows.h"
#include "study_selection.h"

fit_problem input_design(SEXP list, int k) {
  SEXP shape = input_element(list, "shape");
  fit_problem problem = {.k = k,
                         .complete = *input_integers(shape, "complete", 1, true),
                         .incomplete = *input_integers(shape, "incomplete", 1, true),
                         .complete_slopes = *input_integers(shape, "complete_slopes", 1, true),
                         .incomplete_slopes = *input_integers(shape, "incomplete_slopes", 1, true)};
  input_check(problem.complete >= 1 && problem.complete_slopes >= 0 &&
                  problem.complete_slopes <= problem.complete && problem.incomplete_slopes >= 0 &&
                  problem.incomplete_slopes <= problem.incomplete && fit_slopes(&problem) >= 1,
              "shape");
  problem.x = input_doubles(list, "x", (R_xlen_t)k * fit_columns(&problem), true);
  input_missing(list, &problem);
  return problem;
}

static void input_selection(SEXP list, fit_problem *problem, study *rows) {
  const int cuts_each = problem->ranges - 1;
  input_check(problem->ranges <= SELECTION_MAX_RANGES, "log_weights");
  problem->estimate_weights = input_flag(list, "estimate_weights");
  problem->log_weights = input_doubles(list, "log_weights", problem->ranges, true);
  const double *cuts = input_doubles(list, "cuts", (R_xlen_t)problem->k * cuts_each, true);
  for (int i = 0; i < problem->k; i++) {
    input_check(rows[i].family->tails != NULL, "family");
    rows[i].cuts = &cuts[(size_t)i * (size_t)cuts_each];
  }
}

fit_problem input_rows_and_columns(SEXP list) {
  fit_problem problem = input_design(list, Rf_length(input_element(list, "family")));
  study *rows = input_rows(list, problem.k);
  problem.rows = rows;
  const double *own_weights = input_doubles(list, "own_weights", problem.k, false);
  for (int i = 0; own_weights != NULL && i < problem.k; i++) {
    rows[i].own_weight = own_weights[i];
  }
  problem.ranges = Rf_length(input_element(list, "log_weights"));
  if (problem.ranges > 0) {
    input_selection(list, &problem, rows);
  }
  return problem;
}

fit_problem input_problem(SEXP list) {
  input_check(Rf_isNull(input_element(list, "structure")), "structure");
  return input_rows_and_columns(list);
}

static const char *const METHOD_NAMES[] = {
    [METHOD_LIKELIHOOD] = "likelihood",
    [METHOD_DL] = "DL",
    [METHOD_HE] = "HE",
    [METHOD_PM] = "PM",
    [METHOD_SJ] = "SJ",
    [METHOD_HS] = "HS",
    [METHOD_GENQ] = "GENQ",
    [METHOD_HEDGES_ML] = "hedges_ml",
    [METHOD_SIZE] = "size",
    [METHOD_STABILIZED] = "stabilized",
    [METHOD_SMALL_SAMPLE] = "small_sample",
    [METHOD_MH_OR] = "mh_or",
    [METHOD_MH_RR] = "mh_rr",
    [METHOD_MH_RD] = "mh_rd",
    [METHOD_MH_RD_REVMAN] = "mh_rd_revman",
    [METHOD_MH_IRR] = "mh_irr",
    [METHOD_MH_IRD] = "mh_ird",
    [METHOD_AVAILABLE] = "available",
    [METHOD_AVAILABLE_WEIGHTED] = "available_weighted",
};

/* A poll every so many passes still answers at once, unless one pass is long: over this many
 * studies, or this many columns or incomplete moderators, or counts within groups. */
enum { POLL_ALWAYS_STUDIES = 500, POLL_ALWAYS_COLUMNS = 30, POLL_ALWAYS_INCOMPLETE = 5 };

fit_settings input_settings(SEXP list, const fit_problem *problem, bool interruptible) {
  const bool long_passes =
      (problem->structure != NULL && fit_is_far_from_normal(problem)) ||
      problem->k > POLL_ALWAYS_STUDIES || fit_columns(problem) > POLL_ALWAYS_COLUMNS ||
      problem->incomplete + problem->categories.factors > POLL_ALWAYS_INCOMPLETE;
  return (fit_settings){.method = (fit_method)INPUT_CHOICE(list, "method", METHOD_NAMES),
                        .tau2 = input_number(list, "tau2"),
                        .reml = input_flag(list, "reml"),
                        .plain_em = input_flag(list, "plain_em"),
                        .own_weights = input_flag(list, "own_weights"),
                        .no_shortcuts = input_flag(list, "no_shortcuts"),
                        .tolerance = input_number(list, "tol"),
                        .max_iterations = Rf_asInteger(input_element(list, "max_iter")),
                        .constraint = input_doubles(list, "constraint", fit_slopes(problem), false),
                        .target = input_number(list, "target"),
                        .poll = interruptible ? progress_start(long_passes) : NULL};
}
