#include "network_ranks.h"

#include "linalg.h"

/* Each pair is compared once, with no branch, and a tie goes to the earlier. */
static void add_ranks(const double *values, int count, int *ranks, double *tally) {
  for (int i = 0; i < count; i++) {
    int below = 0;
    for (int j = 0; j < i; j++) {
      const int lower = values[j] <= values[i];
      below += lower;
      ranks[j] += 1 - lower;
    }
    ranks[i] = below;
  }
  for (int i = 0; i < count; i++) {
    tally[(size_t)i * (size_t)count + (size_t)ranks[i]]++;
  }
}

void network_ranks(const effect_law *law, int pairs, random_stream stream, allocator take,
                   double *chances) {
  const int count = law->count;
  double *normals = take((size_t)count, sizeof(double));
  double *above = take((size_t)count, sizeof(double));
  double *below = take((size_t)count, sizeof(double));
  int *ranks = take((size_t)count, sizeof(int));
  linalg_zero(chances, count * count);
  for (int pair = 0; pair < pairs; pair++) {
    const double stretch = 1 / random_sd_ratio(&stream, law->df);
    for (int i = 0; i < count; i++) {
      normals[i] = stretch * random_normal(&stream);
    }
    for (int i = 0; i < count; i++) {
      const double departure = linalg_dot(&law->root[(size_t)i * (size_t)count], normals, count);
      above[i] = law->mean[i] + departure;
      below[i] = law->mean[i] - departure;
    }
    add_ranks(above, count, ranks, chances);
    add_ranks(below, count, ranks, chances);
  }
  for (int cell = 0; cell < count * count; cell++) {
    chances[cell] /= 2.0 * pairs;
  }
}
