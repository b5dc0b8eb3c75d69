/* Multipliers that are functions of several parameters. Each is the multiplier of one parameter,
 * its `scale`, times a factor that depends on the map's `shape` parameters and on its own line of a
 * table. A new kind of covariance is one function that gives a factor and its derivative. */
#ifndef METAEM_STRUCTURE_MAP_H
#define METAEM_STRUCTURE_MAP_H

typedef enum {
  /* An entry of the Cholesky factor of equal correlations. A line is its column, from 0, and
   * whether it is on the diagonal. */
  MAP_EXCHANGEABLE,
  /* The same for correlations rho^lag. A line is the lag from the column's time to the row's, and
   * the gap before the column's, or 0 for the first. No other lag or gap is under 1. */
  MAP_AUTOREGRESSIVE,
  /* An SD whose square is log-linear and averages 1. A line is a share of the rows, and their
   * columns. */
  MAP_LOG_LINEAR
} map_kind;

typedef struct {
  map_kind kind;
  int first, count;  /* its multipliers */
  int shape, shapes; /* its parameters */
  const int *scale;
  const double *table; /* count lines of 1 + shapes numbers */
  double least;        /* the lower bound of a correlation */
  double margin;       /* how near to its bounds the likelihood still changes smoothly */
} multiplier_map;

/* Sets the map's multipliers from those of the parameters. */
void structure_map_apply(const multiplier_map *map, double *multipliers);

/* Passes the gradient in the map's multipliers on to those of the parameters, by its Jacobian. */
void structure_map_chain(const multiplier_map *map, const double *multipliers, double *gradient);

#endif
