/* Each study's effect and variance. */
#include <math.h>

#include "call_input.h"
#include "call_output.h"
#include "call_progress.h"
#include "call_rows.h"
#include "count_family.h"
#include "measure.h"

SEXP call_measure(SEXP name, SEXP columns) {
  input_check(TYPEOF(name) == STRSXP && XLENGTH(name) == 1, "measure");
  const measure *chosen = measure_named(CHAR(STRING_ELT(name, 0)));
  if (chosen == NULL) {
    Rf_error("There is no such measure.");
  }
  const int k = Rf_length(input_element(columns, chosen->fields[0]));
  const double *inputs[MEASURE_MAX_FIELDS];
  int fields = 0;
  for (; fields < MEASURE_MAX_FIELDS && chosen->fields[fields] != NULL; fields++) {
    inputs[fields] = input_doubles(columns, chosen->fields[fields], k, true);
  }
  output out = output_begin();
  double *y = output_doubles(&out, "yi", NULL, k);
  double *v = output_doubles(&out, "vi", NULL, k);
  for (int i = 0; i < k; i++) {
    double x[MEASURE_MAX_FIELDS];
    for (int j = 0; j < fields; j++) {
      x[j] = inputs[j][i];
    }
    const measured effect = chosen->compute(x);
    y[i] = output_or_na(effect.y);
    v[i] = output_or_na(effect.v);
  }
  return output_end(&out);
}

/* The normal approximations that the rows' own families give. */
SEXP call_approximate(SEXP problem_list) {
  const int k = Rf_length(input_element(problem_list, "family"));
  const study *rows = input_rows(problem_list, k);
  output out = output_begin();
  double *y = output_doubles(&out, "yi", NULL, k);
  double *v = output_doubles(&out, "vi", NULL, k);
  for (int i = 0; i < k; i++) {
    y[i] = rows[i].y;
    v[i] = rows[i].v;
  }
  return output_end(&out);
}

/* Each count's estimate with nothing added, and the limits that leave `tail` on either side. */
SEXP call_count_limits(SEXP problem_list, SEXP tail) {
  const int k = Rf_length(input_element(problem_list, "family"));
  const study *rows = input_rows(problem_list, k);
  output out = output_begin();
  double *estimate = output_doubles(&out, "estimate", NULL, k);
  double *se = output_doubles(&out, "se", NULL, k);
  double *lower = output_doubles(&out, "lower", NULL, k);
  double *upper = output_doubles(&out, "upper", NULL, k);
  for (int i = 0; i < k; i++) {
    input_check(rows[i].family->evaluate == count_evaluate, "family");
    lower[i] = count_limit(rows[i].design, 1, Rf_asReal(tail));
    upper[i] = count_limit(rows[i].design, -1, Rf_asReal(tail));
    estimate[i] = rows[i].one_sided ? output_or_na(lower[i] + upper[i]) : rows[i].y;
    se[i] = rows[i].one_sided ? NA_REAL : sqrt(rows[i].v);
    progress_allow_interrupt();
  }
  return output_end(&out);
}
