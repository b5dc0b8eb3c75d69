/* Integrates over up to three standard deviations by the trapezoid rule, whose error falls
 * exponentially with its step. Each axis is centred on the mode and stretched by a sinh, so that
 * heavy tails take few nodes. The grid spreads from the mode until the density is negligible, and
 * an axis has its step halved until its odd and even nodes agree. */
#ifndef METAEM_POSTERIOR_GRID_H
#define METAEM_POSTERIOR_GRID_H

#include "posterior_slopes.h"

enum { GRID_MAX_AXES = 3, AXIS_SELECTION = -1 };

typedef struct {
  axis_prior prior;
  /* The model's value that is (SD / unit)^2; or AXIS_SELECTION, for the weight of a `range`. */
  int parameter, range;
  double unit;
  /* Node i has the prior's coordinate centre + width sinh(i step). */
  double centre, width, step;
} grid_axis;

typedef struct {
  int index[GRID_MAX_AXES];
  double value[GRID_MAX_AXES];
  double log_mass;
  double *mode, *vcov;
  int knots; /* of its curve, if that was traced */
  double *x, *y;
} grid_node;

typedef enum { GRID_OK, GRID_IMPROPER, GRID_NOT_CONVERGED } grid_status;

typedef struct {
  posterior_slopes *slopes;
  int dimensions;
  grid_axis axes[GRID_MAX_AXES]; /* `centre` starts as a typical point of the prior */
  const double *traced;          /* a contrast to trace at each node, or NULL for Laplace's mass */
  const double *zero;            /* a contrast that is held at 0, or NULL */
  int count;
  grid_node *nodes;
  double log_evidence;
} posterior_grid;

grid_status posterior_grid_fill(posterior_grid *grid, allocator take);

/* Gives the model these values, one for each axis. */
void posterior_grid_place(const posterior_grid *grid, const double *values);

/* Gives the node a copy of the curve's knots. */
void posterior_node_keep(grid_node *node, const curve *traced, allocator take);

#endif
