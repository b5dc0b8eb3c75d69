#include "call_input.h"

#include <math.h>
#include <string.h>

#include "call_progress.h"
#include "study_selection.h"

/* Padding keeps two threads' workspaces off the same cache line. */
enum { PADDING = 64 };

void *input_allocate(size_t count, size_t size) {
  const size_t bytes = count * size;
  return memset(R_alloc(bytes + PADDING, 1), 0, bytes);
}

SEXP input_element(SEXP list, const char *name) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  input_check(TYPEOF(list) == VECSXP && TYPEOF(names) == STRSXP, name);
  for (R_xlen_t i = 0; i < XLENGTH(list); i++) {
    if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0) {
      return VECTOR_ELT(list, i);
    }
  }
  return R_NilValue;
}

static SEXP vector_of(SEXP list, const char *name, int type, R_xlen_t length, bool required) {
  SEXP value = input_element(list, name);
  input_check(Rf_isNull(value) ? !required : TYPEOF(value) == type && XLENGTH(value) == length,
              name);
  return value;
}

const double *input_doubles(SEXP list, const char *name, R_xlen_t length, bool required) {
  SEXP value = vector_of(list, name, REALSXP, length, required);
  return Rf_isNull(value) ? NULL : REAL(value);
}

const int *input_integers(SEXP list, const char *name, R_xlen_t length, bool required) {
  SEXP value = vector_of(list, name, INTSXP, length, required);
  return Rf_isNull(value) ? NULL : INTEGER(value);
}

double input_number(SEXP list, const char *name) {
  const double value = Rf_asReal(input_element(list, name));
  return isnan(value) ? NAN : value; /* R's NA is a signalling NaN, which fmax() does not skip */
}

bool input_flag(SEXP list, const char *name) {
  return Rf_asLogical(input_element(list, name)) == TRUE;
}

int input_name(SEXP string, const char *name, const char *const *names, int count) {
  const char *given = CHAR(string);
  int choice = 0;
  while (choice < count && strcmp(names[choice], given) != 0) {
    choice++;
  }
  input_check(choice < count, name);
  return choice;
}

int input_choice(SEXP list, const char *name, const char *const *names, int count) {
  return input_name(STRING_ELT(vector_of(list, name, STRSXP, 1, true), 0), name, names, count);
}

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
    [METHOD_HEDGES_ML] = "hedges_ml",
    [METHOD_SIZE] = "size",
    [METHOD_STABILIZED] = "stabilized",
    [METHOD_SMALL_SAMPLE] = "small_sample",
    [METHOD_MH_OR] = "mh_or",
    [METHOD_MH_RR] = "mh_rr",
    [METHOD_MH_RD] = "mh_rd",
    [METHOD_MH_RD_REVMAN] = "mh_rd_revman",
    [METHOD_AVAILABLE] = "available",
    [METHOD_AVAILABLE_WEIGHTED] = "available_weighted",
};

/* Every so many passes still answers at once, unless one pass is long: over this many studies, or
 * this many columns or incomplete moderators. */
enum {
  POLL_EVERY = 256,
  POLL_ALWAYS_STUDIES = 500,
  POLL_ALWAYS_COLUMNS = 30,
  POLL_ALWAYS_INCOMPLETE = 5
};

/* A check can cost a GUI more than a pass over a few studies. Only R's own thread comes here. */
bool input_check_due(void) {
  static unsigned passes = 0;
  return ++passes % POLL_EVERY == 0;
}

void input_poll(void) {
  if (input_check_due()) {
    R_CheckUserInterrupt();
  }
}

fit_settings input_settings(SEXP list, const fit_problem *problem, bool interruptible) {
  const bool long_passes =
      problem->k > POLL_ALWAYS_STUDIES || fit_columns(problem) > POLL_ALWAYS_COLUMNS ||
      problem->incomplete + problem->categories.factors > POLL_ALWAYS_INCOMPLETE;
  return (fit_settings){.method = (fit_method)INPUT_CHOICE(list, "method", METHOD_NAMES),
                        .tau2 = input_number(list, "tau2"),
                        .reml = input_flag(list, "reml"),
                        .plain_em = input_flag(list, "plain_em"),
                        .no_shortcuts = input_flag(list, "no_shortcuts"),
                        .tolerance = input_number(list, "tol"),
                        .max_iterations = Rf_asInteger(input_element(list, "max_iter")),
                        .constraint = input_doubles(list, "constraint", fit_slopes(problem), false),
                        .target = input_number(list, "target"),
                        .poll = interruptible ? progress_start(long_passes) : NULL};
}
