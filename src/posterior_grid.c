#include "posterior_grid.h"

#include <math.h>

#include "linalg.h"
#include "solve_wls.h"

/* By the number of axes: the first step, in SDs at the mode; the fall in log mass at which the grid
 * ends; how far the odd and even nodes' shares may differ, which is about the root of the error;
 * and the most nodes. */
static const double FIRST_STEP[] = {1, 0.33, 0.6, 0.75};
static const double LAST_FALL[] = {0, 17, 14, 12.5};
static const double IMBALANCE[] = {1, 0.002, 0.01, 0.02};
static const int MOST_NODES[] = {1, 2048, 1 << 15, 1 << 18};
/* An axis is nearly straight within this many SDs of the mode. */
static const double STRAIGHT = 2.5;
/* A node that cannot be computed is passed over if its neighbour has fallen this far. */
static const double HARMLESS_FALL = 10;
static const double GREATEST_SD = 1e60;
enum { MAX_SCAN = 64, MAX_ZOOMS = 12, MAX_HALVINGS = 6, FIRST_CAPACITY = 64 };

typedef struct {
  posterior_grid *grid;
  allocator take;
  double x[GRID_MAX_AXES], top; /* the highest point so far */
  double *start;                /* the slopes there */
  bool no_mode;
  /* The last scan of each axis, which may have seen a second hill. */
  int scanned[GRID_MAX_AXES];
  double scan_x[GRID_MAX_AXES][MAX_SCAN], scan_y[GRID_MAX_AXES][MAX_SCAN];
  int capacity, *slots; /* a hash table, twice that size, of the nodes' places plus 1 */
  curve traced;
} builder;

void posterior_grid_place(const posterior_grid *grid, const double *values) {
  posterior_model *model = grid->slopes->model;
  for (int a = 0; a < grid->dimensions; a++) {
    const grid_axis *axis = &grid->axes[a];
    if (axis->parameter == AXIS_SELECTION) {
      model->selector.log_weights[axis->range] = log(values[a]);
    } else {
      model->values[axis->parameter] = (values[a] / axis->unit) * (values[a] / axis->unit);
    }
  }
  posterior_model_moved(model);
}

/* The log density of the coordinates x by Laplace's method, or NaN. Sets their `values`. */
static double height_at(builder *b, const double *x, const double *start, double *values) {
  const posterior_grid *grid = b->grid;
  double height = 0;
  for (int a = 0; a < grid->dimensions; a++) {
    values[a] = prior_value_at(&grid->axes[a].prior, x[a]);
    height += values[a] < GREATEST_SD ? prior_log_density(&grid->axes[a].prior, x[a]) : NAN;
  }
  if (!isfinite(height)) {
    return height < 0 ? -INFINITY : NAN;
  }
  posterior_grid_place(grid, values);
  const double integral = posterior_slopes_mode(grid->slopes, start);
  b->no_mode |= isinf(integral) != 0;
  if (!isfinite(integral)) {
    return NAN;
  }
  return height + (grid->zero ? posterior_slopes_at_zero(grid->slopes, grid->zero) : integral);
}

/* Tries the highest point with one coordinate changed, and moves there if that is higher. */
static double try_point(builder *b, int axis, double at) {
  double x[GRID_MAX_AXES];
  double values[GRID_MAX_AXES];
  linalg_copy(x, b->x, GRID_MAX_AXES);
  x[axis] = at;
  const double height = height_at(b, x, b->start, values);
  if (height > b->top) {
    b->top = height;
    b->x[axis] = at;
    linalg_copy(b->start, b->grid->slopes->mode, b->grid->slopes->model->p);
  }
  return isnan(height) ? -INFINITY : height;
}

/* Covers the prior's typical value and the spread of the effects, and what lies between. */
static void scan(builder *b, int a, double spread) {
  const grid_axis *axis = &b->grid->axes[a];
  const double data = isinf(axis->prior.upper) ? log(spread * axis->unit) : axis->centre;
  const double from = fmin(axis->centre, data) - 1;
  const double range = fabs(axis->centre - data) + 2;
  const int count = b->scanned[a] = (int)fmin(MAX_SCAN, ceil(range) + 1);
  for (int j = 0; j < count; j++) {
    b->scan_x[a][j] = from + range * j / (count - 1);
    b->scan_y[a][j] = try_point(b, a, b->scan_x[a][j]);
  }
}

/* Closes in on the mode along one axis by parabolas, and returns the SD there, or 1 if less. */
static double zoom(builder *b, int a) {
  double sd = 0.7;
  for (int round = 0; round < 4 * MAX_ZOOMS; round++) {
    const double at = b->x[a];
    const double middle = b->top;
    const double left = try_point(b, a, at - sd);
    const double right = try_point(b, a, at + sd);
    const double bend = 2 * middle - left - right;
    if (b->top > middle) {
      sd *= round < MAX_ZOOMS ? 1 : 1.5;
      continue;
    }
    if (bend < 4) {
      return fmin(sd / sqrt(bend), 1);
    }
    if (isfinite(bend)) {
      try_point(b, a, at + sd * (right - left) / (2 * bend));
    }
    sd /= fmin(sqrt(bend), 8);
  }
  return fmin(sd, 1);
}

static void centre_axes(builder *b) {
  posterior_grid *grid = b->grid;
  const posterior_model *model = grid->slopes->model;
  wls_fit wls = solve_wls_new(model->problem, b->take);
  solve_wls(model->problem, INFINITY, &wls);
  const double spread = sqrt(wls.q / model->problem->k + model->least_variance);
  linalg_copy(b->start, wls.beta, model->p);
  for (int a = 0; a < grid->dimensions; a++) {
    b->x[a] = grid->axes[a].centre;
  }
  try_point(b, 0, b->x[0]);
  double sds[GRID_MAX_AXES] = {1, 1, 1};
  for (int round = 0; round < grid->dimensions; round++) {
    for (int a = 0; a < grid->dimensions; a++) {
      scan(b, a, spread);
      sds[a] = isfinite(b->top) ? zoom(b, a) : 1;
    }
  }
  for (int a = 0; a < grid->dimensions; a++) {
    grid->axes[a].centre = b->x[a];
    grid->axes[a].width = STRAIGHT * sds[a];
    grid->axes[a].step = FIRST_STEP[grid->dimensions] / STRAIGHT;
  }
}

static int *slot_of(const builder *b, const int *index) {
  const unsigned mask = 2U * (unsigned)b->capacity - 1;
  unsigned at = (unsigned)index[0] * 2654435761U + (unsigned)index[1] * 2246822519U +
                (unsigned)index[2] * 3266489917U;
  for (at = (at ^ at >> 15U) & mask; b->slots[at] > 0; at = (at + 1) & mask) {
    if (memcmp(b->grid->nodes[b->slots[at] - 1].index, index, GRID_MAX_AXES * sizeof(int)) == 0) {
      break;
    }
  }
  return &b->slots[at];
}

static void make_room(builder *b, int capacity) {
  posterior_grid *grid = b->grid;
  const grid_node *old = grid->nodes;
  const int p = grid->slopes->model->p;
  double *memory = fit_matrix_new(b->take, capacity - grid->count, p + p * p);
  b->capacity = capacity;
  b->slots = b->take(2 * (size_t)capacity, sizeof(int));
  grid->nodes = b->take((size_t)capacity, sizeof(grid_node));
  for (int i = 0; i < grid->count; i++) {
    grid->nodes[i] = old[i];
    *slot_of(b, old[i].index) = i + 1;
  }
  for (int i = grid->count; i < capacity; i++, memory += p + p * p) {
    grid->nodes[i] = (grid_node){.mode = memory, .vcov = memory + p};
  }
}

void posterior_node_keep(grid_node *node, const curve *traced, allocator take) {
  node->knots = traced->n;
  node->x = fit_matrix_new(take, 2, traced->n);
  node->y = node->x + traced->n;
  linalg_copy(node->x, traced->x, traced->n);
  linalg_copy(node->y, traced->y, traced->n);
}

/* Replaces Laplace's integral over the slopes by that of the traced curve. */
static void trace_node(builder *b, grid_node *node, const double *x) {
  const posterior_grid *grid = b->grid;
  const double integral = posterior_slopes_trace(grid->slopes, grid->traced, &b->traced);
  node->log_mass = integral;
  for (int a = 0; a < grid->dimensions; a++) {
    node->log_mass += prior_log_density(&grid->axes[a].prior, x[a]);
  }
  if (!isnan(integral)) {
    posterior_node_keep(node, &b->traced, b->take);
  }
}

/* Adds the node if it is new. False if it could not be computed. */
static bool visit(builder *b, const int *index, const double *start) {
  posterior_grid *grid = b->grid;
  const int p = grid->slopes->model->p;
  if (grid->count == b->capacity) {
    make_room(b, 2 * b->capacity);
  }
  int *slot = slot_of(b, index);
  if (*slot > 0) {
    return !isnan(grid->nodes[*slot - 1].log_mass);
  }
  grid_node *node = &grid->nodes[grid->count++];
  *slot = grid->count;
  memcpy(node->index, index, sizeof(node->index));
  double x[GRID_MAX_AXES] = {0};
  double volume = 1;
  for (int a = 0; a < grid->dimensions && a < GRID_MAX_AXES; a++) {
    const grid_axis *axis = &grid->axes[a];
    x[a] = axis->centre + axis->width * sinh(index[a] * axis->step);
    volume *= axis->width * axis->step * cosh(index[a] * axis->step);
  }
  node->log_mass = height_at(b, x, start, node->value);
  linalg_copy(node->mode, grid->slopes->mode, p);
  linalg_copy(node->vcov, grid->slopes->vcov, p * p);
  if (grid->traced != NULL && node->log_mass + log(volume) > b->top - LAST_FALL[1]) {
    trace_node(b, node, x);
  }
  node->log_mass += log(volume);
  return !isnan(node->log_mass);
}

static void sow(builder *b) {
  const posterior_grid *grid = b->grid;
  for (int a = 0; a < grid->dimensions; a++) {
    const grid_axis *axis = &grid->axes[a];
    for (int j = 0; j < b->scanned[a]; j++) {
      int index[GRID_MAX_AXES] = {0};
      index[a] = (int)lround(asinh((b->scan_x[a][j] - axis->centre) / axis->width) / axis->step);
      if (b->scan_y[a][j] > b->top - LAST_FALL[1]) {
        visit(b, index, b->start);
      }
    }
  }
}

static grid_status spread_out(builder *b) {
  posterior_grid *grid = b->grid;
  const int origin[GRID_MAX_AXES] = {0};
  grid->count = 0;
  make_room(b, FIRST_CAPACITY);
  if (!visit(b, origin, b->start)) {
    return GRID_NOT_CONVERGED;
  }
  sow(b);
  double top = grid->nodes[0].log_mass;
  for (int i = 0; i < grid->count; i++) {
    const grid_node from = grid->nodes[i];
    top = fmax(top, from.log_mass);
    const double fall = top - from.log_mass;
    for (int way = 0; way < 2 * grid->dimensions && fall < LAST_FALL[grid->dimensions]; way++) {
      int index[GRID_MAX_AXES];
      memcpy(index, from.index, sizeof(index));
      index[way / 2] += way % 2 == 0 ? -1 : 1;
      if (!visit(b, index, from.mode) && fall < HARMLESS_FALL) {
        /* The mass is still rising where the numbers give out. */
        return fall == 0 && i > 0 ? GRID_IMPROPER : GRID_NOT_CONVERGED;
      }
    }
    if (grid->count > MOST_NODES[grid->dimensions]) {
      return GRID_NOT_CONVERGED;
    }
  }
  double sum = 0;
  int kept = 0;
  for (int i = 0; i < grid->count; i++) {
    if (grid->nodes[i].log_mass > top - 2 * LAST_FALL[1]) {
      sum += exp(grid->nodes[i].log_mass - top);
      grid->nodes[kept++] = grid->nodes[i];
    }
  }
  grid->count = kept;
  grid->log_evidence = top + log(sum);
  return GRID_OK;
}

/* Halves the step of each axis whose odd and even nodes disagree. They could agree by the chance of
 * where the nodes fall, which the same sum weighted by the index would show. False if none does. */
static bool refine(posterior_grid *grid) {
  bool any = false;
  for (int a = 0; a < grid->dimensions; a++) {
    double mass = 0;
    double moment = 0;
    for (const grid_node *node = grid->nodes; node < grid->nodes + grid->count; node++) {
      const double share = (node->index[a] % 2 ? -1 : 1) * exp(node->log_mass - grid->log_evidence);
      mass += share;
      moment += share * node->index[a] * grid->axes[a].step;
    }
    if (hypot(mass, moment) > IMBALANCE[grid->dimensions]) {
      grid->axes[a].step /= 2;
      any = true;
    }
  }
  return any;
}

grid_status posterior_grid_fill(posterior_grid *grid, allocator take) {
  builder b = {.grid = grid,
               .take = take,
               .top = -INFINITY,
               .start = fit_matrix_new(take, grid->slopes->model->p, 1),
               .traced = curve_new(grid->traced == NULL ? 1 : CURVE_MAX_KNOTS, take)};
  centre_axes(&b);
  if (!isfinite(b.top)) {
    return b.no_mode ? GRID_IMPROPER : GRID_NOT_CONVERGED;
  }
  for (int halvings = 0; halvings <= MAX_HALVINGS; halvings++) {
    const grid_status status = spread_out(&b);
    if (status != GRID_OK || !refine(grid)) {
      return status;
    }
  }
  return GRID_NOT_CONVERGED;
}
