/* Each study's own estimate. */
#include <math.h>

#include "call_input.h"
#include "call_output.h"
#include "call_progress.h"
#include "classic_single.h"

static single_options input_options(SEXP list) {
  static const char *const estimators[] = {
      [SINGLE_G] = "g", [SINGLE_D] = "d", [SINGLE_ML] = "ml", [SINGLE_SHRUNKEN] = "shrunken"};
  static const char *const limits[] = {
      [LIMITS_EXACT] = "exact", [LIMITS_NORMAL] = "normal", [LIMITS_STABILIZED] = "stabilized"};
  static const char *const scales[] = {[SCALE_SMD] = "smd", [SCALE_R] = "r", [SCALE_U3] = "u3"};
  return (single_options){.estimator =
                              (single_estimator)INPUT_CHOICE(list, "estimator", estimators),
                          .limits = (single_limits)INPUT_CHOICE(list, "ci", limits),
                          .scale = (single_scale)INPUT_CHOICE(list, "scale", scales),
                          .tail = input_number(list, "tail"),
                          .z = input_number(list, "z")};
}

/* A row with any field missing gives NA. */
SEXP call_single(SEXP rows, SEXP options_list) {
  const single_options options = input_options(options_list);
  const int k = Rf_length(input_element(rows, "d"));
  const double *d = input_doubles(rows, "d", k, true);
  const double *unit = input_doubles(rows, "unit", k, true);
  const double *df = input_doubles(rows, "df", k, true);
  const double *size = input_doubles(rows, "size", k, true);
  const double *pooled_df = input_doubles(rows, "pooled_df", k, true);
  output out = output_begin();
  double *estimate = output_doubles(&out, "estimate", NULL, k);
  double *se = output_doubles(&out, "se", NULL, k);
  double *lower = output_doubles(&out, "lower", NULL, k);
  double *upper = output_doubles(&out, "upper", NULL, k);
  nct_law_cache laws = {0};
  for (int i = 0; i < k; i++) {
    single_effect effect = {NAN, NAN, NAN, NAN};
    if (isfinite(d[i]) && unit[i] > 0 && df[i] > 0 && size[i] > 0) {
      const t_design design = t_design_new(nct_law_in(&laws, df[i]), unit[i], size[i], false);
      effect = classic_single(&design, d[i], pooled_df[i], &options);
    }
    estimate[i] = output_or_na(effect.estimate);
    se[i] = output_or_na(effect.se);
    lower[i] = output_or_na(effect.lower);
    upper[i] = output_or_na(effect.upper);
    progress_allow_interrupt();
  }
  return output_end(&out);
}
