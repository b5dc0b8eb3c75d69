#include "count.h"

#include <math.h>

#include "root.h"

/* Doubles hold every whole number below this. A Poisson mean beyond it stands for its draw. */
static const double LARGEST_COUNT = 1e15;

count count_of(const count_law *law, double events, const double design[3]) {
  count observed = {.law = law, .events = events, .design = {design[0], design[1], design[2]}};
  law->prepare(&observed);
  return observed;
}

static double log_chance(const count *observed, double events, double theta) {
  if (events < observed->least || events > observed->most) {
    return -INFINITY;
  }
  const count other = count_of(observed->law, events, observed->design);
  return other.law->at(&other, theta).value;
}

/* Devroye's (1987) rejection method for a log-concave count, which takes under five tries on
 * average at any size. The mode of a sum of trials is next to its mean (Darroch, 1964). */
static double draw_about(const count *observed, double mean, double theta, random_stream *stream) {
  const double below = log_chance(observed, floor(mean), theta);
  const double above = log_chance(observed, floor(mean) + 1, theta);
  const double mode = floor(mean) + (above > below);
  const double log_peak = fmax(below, above);
  const double peak = exp(log_peak);
  const double flat = 1 + peak / 2;
  for (;;) {
    const bool in_tail = random_uniform(stream) * (1 + flat) > flat;
    const double u = random_uniform(stream);
    const double decay = in_tail ? -log(u) : 0;
    const double distance = round((in_tail ? flat + decay : u * flat) / peak);
    const double events = mode + (random_uniform(stream) < 0.5 ? -distance : distance);
    if (log(random_uniform(stream)) - decay <= log_chance(observed, events, theta) - log_peak) {
      return events;
    }
  }
}

double count_draw(const count *observed, double theta, random_stream *stream) {
  const double mean = observed->events - observed->law->at(observed, theta).d1;
  const double possible = fmin(fmax(mean, observed->least), observed->most);
  return possible < LARGEST_COUNT && isfinite(theta) ? draw_about(observed, possible, theta, stream)
                                                     : fmin(possible, LARGEST_COUNT);
}

typedef struct {
  const count *observed;
  double side, log_tail;
} tail_equation;

/* A tail's terms end where they fall below this share of their sum. */
static const double NEGLIGIBLE = 1e-14;

/* The log chance of the counts from `events` towards `side`, which must lead away from the mean. */
static double log_tail_from(const count *observed, double events, double side, double theta) {
  const double first = log_chance(observed, events, theta);
  double sum = 1;
  double term = 1;
  for (int j = 1; term > NEGLIGIBLE * sum; j++) {
    term = exp(log_chance(observed, events + side * j, theta) - first);
    sum += term;
  }
  return first + log(sum);
}

static double tail_shortfall(void *context, double theta) {
  const tail_equation *equation = context;
  const count *observed = equation->observed;
  const double side = equation->side;
  const bool outward = side * observed->law->at(observed, theta).d1 >= 0;
  const double log_tail =
      outward ? log_tail_from(observed, observed->events, side, theta)
              : log1p(-exp(log_tail_from(observed, observed->events - side, -side, theta)));
  return side * (equation->log_tail - log_tail);
}

double count_limit(const count *observed, double side, double tail) {
  if (observed->events == (side > 0 ? observed->least : observed->most)) {
    return -side * INFINITY;
  }
  tail_equation equation = {observed, side, log(tail)};
  const double sd = sqrt(observed->v);
  return root_outward(tail_shortfall, &equation, observed->y - 2 * side * sd, sd);
}

double count_log_rising(double x, double j) {
  const double from = x + 1;
  const double to = from + j;
  return (from - 0.5) * log1p(j / from) + j * (log(to) - 1) + nct_stirling_error(to) -
         nct_stirling_error(from);
}
