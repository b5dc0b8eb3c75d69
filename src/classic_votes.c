#include "classic_votes.h"

#include <math.h>

#include "nct_tail.h"
#include "root.h"

typedef struct {
  double loglik, score, information; /* without binomial coefficients; the expected information */
} vote_state;

/* log(1 / (1 + exp(-x))) */
static double log_logistic(double x) {
  return fmin(x, 0) - log1p(exp(-fabs(x)));
}

/* In log odds, the two ways of counting differ only in where the other votes lie. */
static vote_state votes_at(const vote_table *votes, double effect) {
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
  return votes_at(context, effect).score;
}

/* The least SD of a study's effect, which sets the scale of the searches. */
static double first_step(const vote_table *votes) {
  double least = INFINITY;
  for (int i = 0; i < votes->rows; i++) {
    least = fmin(least, votes->unit[i]);
  }
  return sqrt(least);
}

/* The log-likelihood is concave, so the score has one root. */
vote_estimate classic_votes(const vote_table *votes) {
  bool any_positive = false;
  bool any_other = false;
  for (int i = 0; i < votes->rows; i++) {
    any_positive = any_positive || votes->positive[i] > 0;
    any_other = any_other || votes->positive[i] < votes->total[i];
  }
  if (!any_positive || !any_other) {
    return (vote_estimate){any_positive ? INFINITY : -INFINITY, NAN, 0};
  }
  vote_table context = *votes;
  const double effect = root_outward(score, &context, 0, first_step(votes));
  const vote_state top = votes_at(votes, effect);
  return (vote_estimate){effect, 1 / sqrt(top.information), top.loglik};
}

double classic_votes_for_share(const vote_table *votes, double share) {
  const double one = 1;
  vote_table shares = *votes;
  shares.positive = &share;
  shares.total = &one;
  return classic_votes(&shares).effect;
}

double classic_votes_bayes(const vote_table *votes, double prior) {
  const double k = votes->total[0];
  const double agree = (k + 1) * (1 - pow(prior, k + 2)) / ((k + 2) * (1 - pow(prior, k + 1)));
  return classic_votes_for_share(votes, votes->positive[0] > 0 ? agree : 1 - agree);
}

typedef struct {
  const vote_table *votes;
  double top, z;
} profile_equation;

/* How far the root of the deviance is short of |z|, at a distance from 0 in the direction of z. */
static double shortfall(void *context, double distance) {
  const profile_equation *e = context;
  const double drop = e->top - votes_at(e->votes, e->z > 0 ? distance : -distance).loglik;
  return fabs(e->z) - sqrt(2 * fmax(drop, 0));
}

static double profile_limit(const vote_table *votes, vote_estimate top, double z) {
  const double side = copysign(1, z);
  if (side * top.effect == INFINITY) {
    return top.effect;
  }
  const double from = isfinite(top.effect) ? side * top.effect : 0;
  return side * root_outward(shortfall, &(profile_equation){votes, top.loglik, z}, from,
                             first_step(votes));
}

/* Wilson's limit for the share of positive votes, or else the normal one. */
static double share_limit(const vote_table *votes, bool wilson, double z) {
  const double share = votes->positive[0] / votes->total[0];
  if (share == (z > 0)) {
    return share; /* rounding must not turn an infinite limit into a large one */
  }
  const double b = z * z / votes->total[0];
  const double shift = wilson ? b : 0;
  const double margin = copysign(sqrt(shift * shift + 4 * b * share * (1 - share)), z);
  return fmin(fmax((2 * share + shift + margin) / (2 * (1 + shift)), 0), 1);
}

double classic_votes_limit(const vote_table *votes, vote_interval method, double z) {
  const vote_estimate top = classic_votes(votes);
  if (method == VOTES_PROFILE) {
    return profile_limit(votes, top, z);
  }
  return votes->rows > 1
             ? top.effect + z * top.se
             : classic_votes_for_share(votes, share_limit(votes, method == VOTES_WILSON, z));
}
