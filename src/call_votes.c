/* Estimates from counts of positive results. */
#include <math.h>

#include "call_input.h"
#include "call_output.h"
#include "classic_votes.h"

static vote_table input_votes(SEXP list) {
  const int rows = Rf_length(input_element(list, "total"));
  input_check(rows > 0, "total");
  return (vote_table){.rows = rows,
                      .positive = input_doubles(list, "positive", rows, true),
                      .total = input_doubles(list, "total", rows, true),
                      .unit = input_doubles(list, "unit", rows, true),
                      .df = input_doubles(list, "df", rows, true),
                      .critical = input_doubles(list, "critical", rows, true),
                      .among_significant = input_flag(list, "among_significant")};
}

SEXP call_votes(SEXP list) {
  const vote_table votes = input_votes(list);
  const vote_estimate top = classic_votes(&votes);
  output out = output_begin();
  output_number(&out, "estimate", top.effect);
  output_number(&out, "se", isnan(top.se) ? NA_REAL : top.se);
  return output_end(&out);
}

/* `options` holds the `method` and `z`. */
SEXP call_votes_limit(SEXP list, SEXP options) {
  static const char *const methods[] = {
      [VOTES_NORMAL] = "normal", [VOTES_WILSON] = "chisq", [VOTES_PROFILE] = "profile"};
  const vote_table votes = input_votes(list);
  const vote_interval method = (vote_interval)INPUT_CHOICE(options, "method", methods);
  return Rf_ScalarReal(classic_votes_limit(&votes, method, input_number(options, "z")));
}

SEXP call_votes_for_share(SEXP list, SEXP share) {
  const vote_table votes = input_votes(list);
  input_check(votes.rows == 1, "total");
  return Rf_ScalarReal(classic_votes_for_share(&votes, Rf_asReal(share)));
}

SEXP call_votes_bayes(SEXP list, SEXP prior) {
  const vote_table votes = input_votes(list);
  input_check(votes.rows == 1, "total");
  return Rf_ScalarReal(classic_votes_bayes(&votes, Rf_asReal(prior)));
}
