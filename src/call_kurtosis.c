/* The kurtosis of the scores, and what it does to d. The entry points are named for the argument
 * `tails` of meta_em(). */
#include "call_input.h"
#include "call_output.h"
#include "kurtosis.h"

SEXP call_tails(SEXP list) {
  const int k = Rf_length(input_element(list, "log_ratio"));
  const variance_ratios ratios = {.k = k,
                                  .log_ratio = input_doubles(list, "log_ratio", k, true),
                                  .df1 = input_doubles(list, "df1", k, true),
                                  .df2 = input_doubles(list, "df2", k, true)};
  const kurtosis_estimate estimate = kurtosis_from_ratios(&ratios, input_flag(list, "wary"));
  output out = output_begin();
  output_number(&out, "kurtosis", estimate.kurtosis);
  output_number(&out, "normal", estimate.normal);
  return output_end(&out);
}

/* One factor for each of `df`, and 1 where that is missing. */
SEXP call_tails_inflation(SEXP list) {
  const int k = Rf_length(input_element(list, "df"));
  const double *df = input_doubles(list, "df", k, true);
  const double kurtosis = input_number(list, "kurtosis");
  SEXP result = PROTECT(Rf_allocVector(REALSXP, k));
  double *inflation = REAL(result);
  for (int i = 0; i < k; i++) {
    inflation[i] = df[i] > 1 ? kurtosis_inflation(df[i], kurtosis) : 1;
  }
  UNPROTECT(1);
  return result;
}
