#include "classic_votes.h"

#include <math.h>

#include "nct_tail.h"
#include "root.h"

/* log(1 / (1 + exp(-x))) */
static double log_logistic(double x) {
  return fmin(x, 0) - log1p(exp(-fabs(x)));
}

/* In log odds, the two ways of counting differ only in where the other votes lie. */
vote_state classic_votes_at(const vote_table *votes, double effect) {
  vote_state sum = {0};
  for (int i = 0; i < votes->rows; i++) {
    const nct_law law = nct_law_of(votes->df[i]);
    const double rate = 1 / sqrt(votes->unit[i]);
    const nct_tails yes = nct_tails_at(&law, votes->critical[i], rate * effect);
    const nct_tails no =
        votes->among_significant ? nct_tails_at(&law, -votes->critical[i], rate * effect) : yes;
    const double log_odds = yes.log_upper - no.log_lower;
    const double slope =
        rate * (exp(yes.slope.value - yes.log_upper) + exp(no.slope.value - no.log_lower));
    const double log_yes = log_logistic(log_odds);
    const double log_no = log_logistic(-log_odds);
    const double others = votes->total[i] - votes->positive[i];
    sum.loglik += votes->positive[i] * log_yes + others * log_no;
    sum.score += slope * (votes->positive[i] * exp(log_no) - others * exp(log_yes));
    sum.information += votes->total[i] * slope * slope * exp(log_yes + log_no);
  }
  return sum;
}

static double score(void *context, double effect) {
  return classic_votes_at(context, effect).score;
}

/* The log-likelihood is concave, so the first change of sign in the score holds its maximum. */
double classic_votes_estimate(const vote_table *votes) {
  bool any_positive = false;
  bool any_other = false;
  double step = INFINITY;
  for (int i = 0; i < votes->rows; i++) {
    any_positive = any_positive || votes->positive[i] > 0;
    any_other = any_other || votes->positive[i] < votes->total[i];
    step = fmin(step, sqrt(votes->unit[i]));
  }
  if (!any_positive || !any_other) {
    return any_positive ? INFINITY : -INFINITY;
  }
  vote_table context = *votes;
  root_point inner = {0, score(&context, 0)};
  step = copysign(step, inner.f);
  while (inner.f != 0 && isfinite(step)) {
    const root_point outer = {step, score(&context, step)};
    if ((outer.f > 0) != (inner.f > 0)) {
      return root_find(score, &context, inner, outer, 1e-13 * fabs(step));
    }
    inner = outer;
    step *= 2;
  }
  return inner.f == 0 ? inner.x : NAN;
}
