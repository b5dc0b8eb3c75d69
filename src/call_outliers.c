/* The screen for wild effects. */
#include "call_input.h"
#include "call_output.h"
#include "call_problem.h"
#include "outliers.h"

/* No smaller t can be significant, so R need not look. */
static const double LEAST_T = 3.5;

static void output_rows(output *out, const char *name, const int *rows, int count) {
  int *from_one = output_integers(out, name, count);
  for (int i = 0; i < count; i++) {
    from_one[i] = rows[i] + 1;
  }
}

/* NULL if no row stands out. */
SEXP call_outliers(SEXP problem_list) {
  const fit_problem problem = input_rows_and_columns(problem_list);
  const outlier_path path = outliers_peel(&problem, input_allocate);
  int vast[OUTLIERS_MOST];
  const int count = outliers_vast(&problem, input_allocate, vast);
  bool any = count > 0;
  for (int step = 0; step < path.steps; step++) {
    any = any || path.t[step] > LEAST_T;
  }
  if (!any) {
    return R_NilValue;
  }
  output out = output_begin();
  output_rows(&out, "vast", vast, count);
  output_rows(&out, "rows", path.row, path.steps);
  output_doubles(&out, "t", path.t, path.steps);
  output_doubles(&out, "df", path.df, path.steps);
  output_doubles(&out, "tau2_left", path.tau2_left, path.steps);
  return output_end(&out);
}
