#include "structure_map.h"

#include <math.h>

#include "linalg.h"

typedef struct {
  double value, slope;
} factor;

static const double *line_of(const multiplier_map *map, int d) {
  return &map->table[(size_t)d * (size_t)(1 + map->shapes)];
}

static factor exchangeable(double rho, const double *line) {
  const double j = line[0];
  const double with = 1 + j * rho;
  const double without = 1 + (j - 1) * rho;
  const double diagonal = j == 0 ? 1 : sqrt((1 - rho) * with / without);
  const double rate = j == 0 ? 0 : (j / with - 1 / (1 - rho) - (j - 1) / without) / 2;
  if (line[1] != 0) {
    return (factor){diagonal, diagonal * rate};
  }
  return (factor){rho * diagonal / with, diagonal * (1 / with + rho * rate) / with};
}

static factor power(double rho, double exponent) {
  return (factor){pow(rho, exponent), exponent == 0 ? 0 : exponent * pow(rho, exponent - 1)};
}

static factor autoregressive(double rho, const double *line) {
  const factor carried = power(rho, line[0]);
  if (line[1] == 0) {
    return carried;
  }
  const factor kept = power(rho, 2 * line[1]);
  const double fresh = sqrt(1 - kept.value);
  return (factor){carried.value * fresh,
                  carried.slope * fresh - carried.value * kept.slope / (2 * fresh)};
}

static factor correlated(const multiplier_map *map, const double *multipliers, int d) {
  const double rho = multipliers[map->shape];
  return (map->kind == MAP_EXCHANGEABLE ? exchangeable : autoregressive)(rho, line_of(map, d));
}

static void apply_log_linear(const multiplier_map *map, double *multipliers) {
  double *own = &multipliers[map->first];
  double top = -INFINITY;
  double mean = 0;
  for (int d = 0; d < map->count; d++) {
    own[d] = linalg_dot(line_of(map, d) + 1, &multipliers[map->shape], map->shapes);
    top = fmax(top, own[d]);
  }
  for (int d = 0; d < map->count; d++) {
    own[d] = exp(own[d] - top);
    mean += line_of(map, d)[0] * own[d];
  }
  for (int d = 0; d < map->count; d++) {
    own[d] = multipliers[map->scale[d]] * sqrt(own[d] / mean);
  }
}

static void chain_log_linear(const multiplier_map *map, const double *multipliers,
                             double *gradient) {
  const double *own = &multipliers[map->first];
  const double *by = &gradient[map->first];
  const double scale = multipliers[map->scale[0]];
  if (scale == 0) {
    return;
  }
  const double by_log_scale = linalg_dot(own, by, map->count);
  gradient[map->scale[0]] += by_log_scale / scale;
  for (int d = 0; d < map->count; d++) {
    const double share = line_of(map, d)[0] * (own[d] / scale) * (own[d] / scale);
    linalg_add(&gradient[map->shape], (own[d] * by[d] - share * by_log_scale) / 2,
               line_of(map, d) + 1, map->shapes);
  }
}

void structure_map_apply(const multiplier_map *map, double *multipliers) {
  if (map->kind == MAP_LOG_LINEAR) {
    apply_log_linear(map, multipliers);
    return;
  }
  for (int d = 0; d < map->count; d++) {
    multipliers[map->first + d] =
        multipliers[map->scale[d]] * correlated(map, multipliers, d).value;
  }
}

void structure_map_chain(const multiplier_map *map, const double *multipliers, double *gradient) {
  if (map->kind == MAP_LOG_LINEAR) {
    chain_log_linear(map, multipliers, gradient);
    return;
  }
  for (int d = 0; d < map->count; d++) {
    const factor f = correlated(map, multipliers, d);
    gradient[map->scale[d]] += gradient[map->first + d] * f.value;
    gradient[map->shape] += gradient[map->first + d] * multipliers[map->scale[d]] * f.slope;
  }
}
