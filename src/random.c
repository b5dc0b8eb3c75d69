#include "random.h"

#include <math.h>

static uint64_t next(random_stream *stream) {
  uint64_t z = stream->state += UINT64_C(0x9E3779B97F4A7C15);
  z = (z ^ (z >> 30U)) * UINT64_C(0xBF58476D1CE4E5B9);
  z = (z ^ (z >> 27U)) * UINT64_C(0x94D049BB133111EB);
  return z ^ (z >> 31U);
}

random_stream random_stream_of(uint64_t seed, int index) {
  random_stream scrambler = {seed};
  scrambler.state = next(&scrambler) + (uint64_t)index;
  return (random_stream){next(&scrambler)};
}

double random_uniform(random_stream *stream) {
  return ((double)(next(stream) >> 12U) + 0.5) * 0x1p-52;
}

/* Marsaglia's polar method. */
double random_normal(random_stream *stream) {
  for (;;) {
    const double a = 2 * random_uniform(stream) - 1;
    const double b = 2 * random_uniform(stream) - 1;
    const double radius = a * a + b * b;
    if (radius < 1) {
      return a * sqrt(-2 * log(radius) / radius);
    }
  }
}

/* Marsaglia and Tsang's (2000) gamma variate, with shape df / 2. */
double random_sd_ratio(random_stream *stream, double df) {
  if (isinf(df)) {
    return 1;
  }
  if (df < 2) { /* a shape under 1 comes from the shape one greater */
    const double boosted = random_sd_ratio(stream, df + 2);
    return boosted * sqrt((df + 2) / df) * pow(random_uniform(stream), 1 / df);
  }
  const double centre = df / 2 - 1.0 / 3;
  for (;;) {
    const double z = random_normal(stream);
    const double root = 1 + z / sqrt(9 * centre);
    const double cube = root * root * root;
    if (root > 0 && log(random_uniform(stream)) < z * z / 2 + centre * (1 - cube + log(cube))) {
      return sqrt(2 * centre * cube / df);
    }
  }
}
