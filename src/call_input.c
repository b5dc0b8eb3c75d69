#include "call_input.h"

#include <math.h>
#include <string.h>

#include "study_selection.h"

/* Padding keeps two threads' workspaces off the same cache line. */
enum { PADDING = 64 };

void *input_allocate(size_t count, size_t size) {
  const size_t bytes = count * size;
  return memset(R_alloc(bytes + PADDING, 1), 0, bytes);
}

static void check(bool holds, const char *name) {
  if (!holds) {
    Rf_error("The fit is damaged: its internal element '%s' has the wrong form.", name);
  }
}

SEXP input_element(SEXP list, const char *name) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  check(TYPEOF(list) == VECSXP && TYPEOF(names) == STRSXP, name);
  for (R_xlen_t i = 0; i < XLENGTH(list); i++) {
    if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0) {
      return VECTOR_ELT(list, i);
    }
  }
  return R_NilValue;
}

static SEXP vector_of(SEXP list, const char *name, int type, R_xlen_t length, bool required) {
  SEXP value = input_element(list, name);
  check(Rf_isNull(value) ? !required : TYPEOF(value) == type && XLENGTH(value) == length, name);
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

int input_choice(SEXP list, const char *name, int choices) {
  const int code = Rf_asInteger(input_element(list, name));
  check(code >= 1 && code <= choices, name);
  return code - 1;
}

static const study *input_studies(SEXP list, int k, int ranges) {
  const int cuts_each = ranges > 0 ? ranges - 1 : 1;
  const int *kinds = input_integers(list, "kind", k, true);
  const double *d = input_doubles(list, "d", k, true);
  const double *unit = input_doubles(list, "unit", k, true);
  const double *df = input_doubles(list, "df", k, true);
  const double *cuts = input_doubles(list, "cuts", (R_xlen_t)k * cuts_each, ranges > 0);
  const bool unbiased = input_flag(list, "unbiased");
  study *rows = input_allocate((size_t)k, sizeof(study));
  nct_law_cache laws = {0};
  const int last_kind = cuts == NULL ? STUDY_EXACT : STUDY_SIGNIFICANT_NEGATIVE;
  for (int i = 0; i < k; i++) {
    check(kinds[i] >= 1 && kinds[i] <= last_kind + 1 && df[i] >= 2, "kind");
    const study_kind kind = (study_kind)(kinds[i] - 1);
    rows[i] = study_of_design(nct_law_in(&laws, df[i]), unit[i], unbiased);
    rows[i].cuts = cuts == NULL ? NULL : &cuts[(size_t)i * (size_t)cuts_each];
    if (kind <= STUDY_EXACT) {
      study_set_value(&rows[i], kind, d[i]);
    } else {
      study_set_range(&rows[i], kind);
    }
  }
  return rows;
}

fit_problem input_design(SEXP list, int k) {
  const int *shape = input_integers(list, "shape", 4, true);
  check(shape[0] >= 1 && shape[2] >= 0 && shape[2] <= shape[0] && shape[3] >= 0 &&
            shape[3] <= shape[1] && shape[2] + shape[3] >= 1,
        "shape");
  return (fit_problem){.k = k,
                       .x = input_doubles(list, "x", (R_xlen_t)k * (shape[0] + shape[1]), true),
                       .complete = shape[0],
                       .incomplete = shape[1],
                       .complete_slopes = shape[2],
                       .incomplete_slopes = shape[3]};
}

fit_problem input_problem(SEXP list) {
  fit_problem problem = input_design(list, Rf_length(input_element(list, "kind")));
  problem.ranges = Rf_length(input_element(list, "log_weights"));
  check(problem.ranges <= SELECTION_MAX_RANGES, "log_weights");
  problem.estimate_weights = problem.ranges > 0 && input_flag(list, "estimate_weights");
  problem.log_weights = input_doubles(list, "log_weights", problem.ranges, false);
  problem.rows = input_studies(list, problem.k, problem.ranges);
  return problem;
}

/* A check can cost a GUI more than a pass over a few studies. Only R's own thread comes here. */
static void poll_seldom(void) {
  static unsigned passes = 0;
  if (++passes % 256 == 0) {
    R_CheckUserInterrupt();
  }
}

fit_settings input_settings(SEXP list, const fit_problem *problem, bool interruptible) {
  return (fit_settings){.method = (fit_method)input_choice(list, "method", METHOD_AVAILABLE + 1),
                        .tau2 = input_number(list, "tau2"),
                        .reml = input_flag(list, "reml"),
                        .plain_em = input_flag(list, "plain_em"),
                        .tolerance = input_number(list, "tol"),
                        .max_iterations = Rf_asInteger(input_element(list, "max_iter")),
                        .constraint = input_doubles(list, "constraint", fit_slopes(problem), false),
                        .target = input_number(list, "target"),
                        .poll = !interruptible                                ? NULL
                                : problem->k > 500 || problem->incomplete > 5 ? R_CheckUserInterrupt
                                                                              : poll_seldom};
}

double *output_doubles(SEXP list, int index, const double *values, R_xlen_t length) {
  double *out = REAL(SET_VECTOR_ELT(list, index, Rf_allocVector(REALSXP, length)));
  if (values != NULL && length > 0) {
    memcpy(out, values, (size_t)length * sizeof(double));
  }
  return out;
}
