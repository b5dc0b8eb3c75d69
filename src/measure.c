#include "measure.h"

#include <math.h>
#include <string.h>

static measured difference(measured one, measured two) {
  return (measured){one.y - two.y, one.v + two.v};
}

/* `add` goes to each of the four cells. */
#define TABLE_FIELDS "events1", "n1", "events2", "n2", "add"
enum { EVENTS1, SIZE1, EVENTS2, SIZE2, ADD };

static measured compare_groups(measured (*of_group)(double events, double others),
                               const double *x) {
  return difference(of_group(x[EVENTS1] + x[ADD], x[SIZE1] - x[EVENTS1] + x[ADD]),
                    of_group(x[EVENTS2] + x[ADD], x[SIZE2] - x[EVENTS2] + x[ADD]));
}

static measured log_odds(double events, double others) {
  return (measured){log(events / others), 1 / events + 1 / others};
}

static measured log_risk(double events, double others) {
  const double n = events + others;
  return (measured){log(events / n), others / (events * n)};
}

static measured risk(double events, double others) {
  const double n = events + others;
  return (measured){events / n, events * others / (n * n * n)};
}

static measured odds_ratio(const double *x) {
  return compare_groups(log_odds, x);
}

static measured risk_ratio(const double *x) {
  return compare_groups(log_risk, x);
}

static measured risk_difference(const double *x) {
  return compare_groups(risk, x);
}

/* Observed less expected events over their hypergeometric variance (Yusuf et al., 1985). */
static measured peto(const double *x) {
  const double n = x[SIZE1] + x[SIZE2];
  const double events = x[EVENTS1] + x[EVENTS2];
  const double variance = x[SIZE1] * x[SIZE2] * events * (n - events) / (n * n * (n - 1));
  return (measured){(x[EVENTS1] - events * x[SIZE1] / n) / variance, 1 / variance};
}

#define MEANS_FIELDS "m1", "sd1", "n1", "m2", "sd2", "n2"

static measured mean(const double *group) {
  return (measured){group[0], group[1] * group[1] / group[2]};
}

static measured log_mean(const double *group) {
  return (measured){log(group[0]), mean(group).v / (group[0] * group[0])};
}

static measured mean_difference(const double *x) {
  return difference(mean(x), mean(x + 3));
}

static measured ratio_of_means(const double *x) {
  return difference(log_mean(x), log_mean(x + 3));
}

/* With the first-order bias removed (Nakagawa et al., 2015). */
static measured log_sd(const double *sd_and_n) {
  const double variance = 1 / (2 * (sd_and_n[1] - 1));
  return (measured){log(sd_and_n[0]) + variance, variance};
}

static measured log_cv(const double *group) {
  return difference(log_sd(group + 1), log_mean(group));
}

static measured ratio_of_sds(const double *x) {
  return difference(log_sd(x), log_sd(x + 2));
}

static measured ratio_of_cvs(const double *x) {
  return difference(log_cv(x), log_cv(x + 3));
}

static double hedges_correction(double df) {
  return exp(lgamma(df / 2) - lgamma((df - 1) / 2)) / sqrt(df / 2);
}

/* Standardized by the root of the mean of the two variances (Bonett, 2009). */
static measured unequal_smd(const double *x) {
  const double variance = (x[1] * x[1] + x[4] * x[4]) / 2;
  const double g = hedges_correction(x[2] + x[5] - 2) * (x[0] - x[3]) / sqrt(variance);
  measured effect = {g, 0};
  for (const double *group = x; group <= x + 3; group += 3) {
    const double share = group[1] * group[1] / variance;
    effect.v += share * (1 + g * g * share / 8) / (group[2] - 1);
  }
  return effect;
}

#define CHANGE_FIELDS "m", "pre_m", "pre_sd", "n", "r"
enum { AFTER, BEFORE, SD_BEFORE, PAIRS, RETEST, SD_AFTER };

static measured mean_change(const double *x) {
  const double gap = x[SD_AFTER] - x[SD_BEFORE];
  const double variance = gap * gap + 2 * (1 - x[RETEST]) * x[SD_AFTER] * x[SD_BEFORE];
  return (measured){x[AFTER] - x[BEFORE], variance / x[PAIRS]};
}

/* Becker (1988). */
static measured raw_score_change(const double *x) {
  const double g = hedges_correction(x[PAIRS] - 1) * (x[AFTER] - x[BEFORE]) / x[SD_BEFORE];
  return (measured){g, (2 * (1 - x[RETEST]) + g * g / 2) / x[PAIRS]};
}

static measured fisher_z(const double *x) {
  return (measured){atanh(x[0]), 1 / (x[1] - 3)};
}

static measured correlation(const double *x) {
  const double unexplained = 1 - x[0] * x[0];
  return (measured){x[0], unexplained * unexplained / (x[1] - 1)};
}

/* Of the fields "events", "n" and "add". */
static measured proportion(const double *x) {
  return risk(x[0] + x[2], x[1] - x[0] + x[2]);
}

static measured log_proportion(const double *x) {
  return log_risk(x[0] + x[2], x[1] - x[0] + x[2]);
}

static measured arcsine(const double *x) {
  return (measured){asin(sqrt(x[0] / x[1])), 1 / (4 * x[1])};
}

static measured freeman_tukey(const double *x) {
  const double angles = asin(sqrt(x[0] / (x[1] + 1))) + asin(sqrt((x[0] + 1) / (x[1] + 1)));
  return (measured){angles / 2, 1 / (4 * x[1] + 2)};
}

/* Of the fields "add", "events1" and "time1", and then those of group 2. */
static measured rate(const double *x) {
  const double events = x[0] + x[1];
  return (measured){events / x[2], events / (x[2] * x[2])};
}

static measured rate_difference(const double *x) {
  return difference(rate(x), rate((const double[]){x[0], x[3], x[4]}));
}

/* The interval reaches `critical` standard errors each way. */
#define INTERVAL_FIELDS "estimate", "lower", "upper", "critical"

static measured interval(const double *x) {
  const double se = (x[2] - x[1]) / (2 * x[3]);
  return (measured){x[0], se * se};
}

static measured ratio_interval(const double *x) {
  return interval((const double[]){log(x[0]), log(x[1]), log(x[2]), x[3]});
}

static const measure MEASURES[] = {
    {"OR", {TABLE_FIELDS}, odds_ratio},
    {"RR", {TABLE_FIELDS}, risk_ratio},
    {"RD", {TABLE_FIELDS}, risk_difference},
    {"PETO", {TABLE_FIELDS}, peto},
    {"MD", {MEANS_FIELDS}, mean_difference},
    {"ROM", {MEANS_FIELDS}, ratio_of_means},
    {"VR", {"sd1", "n1", "sd2", "n2"}, ratio_of_sds},
    {"CVR", {MEANS_FIELDS}, ratio_of_cvs},
    {"SMDH", {MEANS_FIELDS}, unequal_smd},
    {"MC", {CHANGE_FIELDS, "sd"}, mean_change},
    {"SMCR", {CHANGE_FIELDS}, raw_score_change},
    {"MN", {"mean", "sd", "n"}, mean},
    {"MNLN", {"mean", "sd", "n"}, log_mean},
    {"SDLN", {"sd", "n"}, log_sd},
    {"CVLN", {"mean", "sd", "n"}, log_cv},
    {"ZCOR", {"r", "n"}, fisher_z},
    {"COR", {"r", "n"}, correlation},
    {"PR", {"events", "n", "add"}, proportion},
    {"PLN", {"events", "n", "add"}, log_proportion},
    {"PAS", {"events", "n"}, arcsine},
    {"PFT", {"events", "n"}, freeman_tukey},
    {"IR", {"add", "events1", "time1"}, rate},
    {"IRD", {"add", "events1", "time1", "events2", "time2"}, rate_difference},
    {"interval", {INTERVAL_FIELDS}, interval},
    {"ratio", {INTERVAL_FIELDS}, ratio_interval},
};

const measure *measure_named(const char *name) {
  for (size_t i = 0; i < sizeof(MEASURES) / sizeof(MEASURES[0]); i++) {
    if (strcmp(MEASURES[i].name, name) == 0) {
      return &MEASURES[i];
    }
  }
  return NULL;
}
