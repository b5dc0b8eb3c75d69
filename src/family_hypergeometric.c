/* The events in group 1 of a two-by-two table, given its margins: Fisher's noncentral
 * hypergeometric distribution, where theta is the log odds ratio. The tables with those margins are
 * (a + j, b - j, c - j, d + j), and their chances are in proportion to exp(j theta) over the
 * product of the cells' factorials. They are summed from the likeliest outwards. */
#include <math.h>

#include "count_family.h"

/* Terms end where they fall below this, beside the likeliest. */
static const double NEGLIGIBLE = 1e-16;
/* Two terms in every three SDs give a smooth sum to 1e-19, so its cost has a ceiling. */
static const double STRIDE_IN_SDS = 2.0 / 3;
/* A term costs this many times more by logarithms than from its neighbour. */
static const double SHORTEST_STRIDE = 40;

typedef struct {
  double a, b, c, d; /* events and non-events in group 1, then in group 2 */
} table;

/* Sums of the terms other than the likeliest, times powers 0 to 4 of their distance from it. */
typedef struct {
  double power[5];
  double observed; /* the observed table's term, or 0 if it was not met */
} term_sums;

/* The design is the two groups' sizes, and the events in both together. */
static table table_of(const count *observed) {
  const double c = observed->design[2] - observed->events;
  return (table){observed->events, observed->design[0] - observed->events, c,
                 observed->design[1] - c};
}

static table moved(table t, double j) {
  return (table){t.a + j, t.b - j, t.c - j, t.d + j};
}

/* The chance of the next table over that of this one, at theta = 0. */
static double next_ratio(table t) {
  return t.b * t.c / ((t.a + 1) * (t.d + 1));
}

static double log_ratio(table t, double j, double theta) {
  return j * theta - count_log_rising(t.a, j) - count_log_rising(t.b, -j) -
         count_log_rising(t.c, -j) - count_log_rising(t.d, j);
}

static void prepare(count *observed) {
  const table t = table_of(observed);
  const double down = fmin(t.a, t.d);
  const double up = fmin(t.b, t.c);
  observed->least = t.a - down;
  observed->most = t.a + up;
  observed->first_bend = up + down > 0 ? -log(next_ratio(moved(t, -down))) : 0;
  observed->last_bend = up + down > 0 ? -log(next_ratio(moved(t, up - 1))) : 0;
  const double add = up == 0 || down == 0 ? 0.5 : 0;
  observed->y = log((t.a + add) * (t.d + add) / ((t.b + add) * (t.c + add)));
  observed->v = 1 / (t.a + add) + 1 / (t.b + add) + 1 / (t.c + add) + 1 / (t.d + add);
}

/* The first j whose next table is less likely: the root of a quadratic, scaled not to overflow. */
static double likeliest(table t, double odds) {
  const double p = odds < 1 ? odds : 1;
  const double q = odds < 1 ? 1 : 1 / odds;
  const double linear = p * (t.b + t.c) + q * (t.a + t.d + 2);
  const double constant = p * t.b * t.c - q * (t.a + 1) * (t.d + 1);
  const double square = linear * linear - 4 * (p - q) * constant;
  const double j = ceil(2 * constant / (linear + sqrt(square > 0 ? square : 0)));
  const double up = t.b < t.c ? t.b : t.c;
  const double down = t.a < t.d ? t.a : t.d;
  return j < up ? (j > -down ? j : -down) : up;
}

static inline void add_term(term_sums *sums, double term, double j) {
  const double square = j * j;
  sums->power[0] += term;
  sums->power[1] += term * j;
  sums->power[2] += term * square;
  sums->power[3] += term * square * j;
  sums->power[4] += term * square * square;
}

/* Swapping the columns turns the walk down into a walk up. */
static inline void add_neighbours(term_sums *sums, table t, double odds, double side,
                                  double observed) {
  double term = 1;
  double j = 0;
  while (term > NEGLIGIBLE && t.b * t.c > 0) {
    term *= odds * next_ratio(t);
    t = moved(t, 1);
    j += side;
    add_term(sums, term, j);
    sums->observed = j == observed ? term : sums->observed;
  }
}

/* The cells are at least 90 strides from zero, and the terms end within 15. */
static void add_strides(term_sums *sums, table t, double theta, double stride) {
  double term = 1;
  for (int i = 1; term > NEGLIGIBLE; i++) {
    term = exp(log_ratio(t, i * stride, theta));
    add_term(sums, term, i * stride);
  }
}

static nct_jet at(const count *observed, double theta) {
  const double odds = exp(theta);
  const table seen = table_of(observed);
  const double mode = likeliest(seen, odds);
  const table t = moved(seen, mode);
  term_sums sums = {.observed = mode == 0};
  double stride = 0;
  if (observed->most - observed->least > SHORTEST_STRIDE * SHORTEST_STRIDE) {
    stride = floor(STRIDE_IN_SDS / sqrt(1 / t.a + 1 / t.b + 1 / t.c + 1 / t.d));
  }
  if (stride >= SHORTEST_STRIDE) {
    add_strides(&sums, t, theta, stride);
    add_strides(&sums, t, theta, -stride);
  } else {
    stride = 1;
    add_neighbours(&sums, t, odds, 1, -mode);
    add_neighbours(&sums, (table){t.b, t.a, t.d, t.c}, 1 / odds, -1, -mode);
  }
  const double share = 1 / (1 + sums.power[0]);
  const double value = mode == 0 && stride == 1 ? -log1p(sums.power[0])
                       : sums.observed > NEGLIGIBLE
                           ? log(sums.observed * share / stride)
                           : log_ratio(t, -mode, theta) + log(share / stride);
  const double moments[4] = {sums.power[1] * share, sums.power[2] * share, sums.power[3] * share,
                             sums.power[4] * share};
  const nct_jet k = count_cumulants(moments);
  return (nct_jet){value, -mode - k.d1, -k.d2, -k.d3, -k.d4};
}

static bool read_table(study *row, void *design, const double *fields, family_reader *reader) {
  static const count_law law = {prepare, at};
  const double margins[3] = {fields[1], fields[3], fields[0] + fields[2]};
  (void)reader;
  return count_read(row, design, count_of(&law, fields[0], margins));
}

const family family_hypergeometric = {.name = "hypergeometric",
                                      .fields = {"events", "n1", "events2", "n2"},
                                      .read = read_table,
                                      COUNT_FAMILY};
