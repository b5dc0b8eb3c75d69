/* The bounds of solve_search.c, applied to fixed steps in x so that they need no logarithms. An
 * outcome is declined if it has two maxima, or if the finest step cannot rule that out. */
#include <math.h>

#include "batch_lanes.h"
#include "root.h"
#include "solve_mean.h"

/* A plain outcome needs about ten passes; one that needs many more would hold up the other three.
 */
enum { MAX_PASSES = 30, STRIDES = 3 };

/* Beyond `settled`, fall grows about as floor + tau2 does; a fifth more tends to pass the root. */
static const double OVERSTEP = 1.2;

/* Less scatter than this may be none, which fit_run() decides. */
static const double CLEAR_SCATTER = 1e-6;

/* For a step of h in x: exp(h), exp(5/4 h^2 / 8) and exp(5/4 h^2 / 2). */
typedef struct {
  double growth, sag, tilt;
} stride;

/* h is 0.7, 0.35 and 0.175. */
static const stride strides[STRIDES] = {
    {2.0137, 1.07957, 1.35833}, {1.4190, 1.01933, 1.07957}, {1.1912, 1.00480, 1.01933}};

typedef enum { SCANNING, REFINING, SETTLING, FINISHED } lane_phase;

typedef struct {
  double tau2, mean, tangent, fall;
} lane_mark;

typedef struct {
  lane_phase phase;
  double floor, settled;
  int peaks, level;      /* the maxima seen, and the stride in use */
  lane_mark last, below; /* the latest point of the scan, and the last one before the peak */
  root_point above;
  root_search root;
} lane_search;

/* True if the slope keeps its sign over the step, or changes it just once. */
static bool is_plain(const stride *by, double fall, double next) {
  const double low = fall < next ? fall : next;
  const double high = fall < next ? next : fall;
  return high > by->tilt * low || low > by->sag || high * by->sag < 1;
}

static double step_from(const lane_search *s) {
  const double growth =
      s->last.tau2 < s->settled ? strides[s->level].growth : OVERSTEP / s->last.fall;
  return (s->floor + s->last.tau2) * growth - s->floor;
}

/* Returns to the peak that the scan found, and gives the next tau2. */
static double end_scan(lane_search *s, lane_points *points, int lane, double tolerance) {
  points->tau2[lane] = s->below.tau2;
  points->mean[lane] = s->below.mean;
  points->tangent[lane] = s->below.tangent;
  if (s->peaks > 1 || s->below.fall >= 1) {
    s->phase = s->peaks > 1 ? FINISHED : SETTLING;
    return 0;
  }
  const bool more = root_begin(&s->root, (root_point){s->below.tau2, s->below.fall - 1}, s->above,
                               (root_tolerance){tolerance * s->floor, tolerance});
  s->phase = more ? REFINING : SETTLING;
  return s->root.x;
}

static double scan(lane_search *s, lane_points *points, int lane, double tolerance) {
  const lane_mark here = {points->tau2[lane], points->mean[lane], points->tangent[lane],
                          points->fall[lane]};
  const lane_mark last = here.tau2 > 0 ? s->last : here;
  if (here.tau2 > 0 && last.tau2 < s->settled &&
      !is_plain(&strides[s->level], last.fall, here.fall)) {
    s->phase = ++s->level < STRIDES ? SCANNING : FINISHED;
    return s->phase == SCANNING ? step_from(s) : 0;
  }
  if (here.fall >= 1 && (here.tau2 == 0 || last.fall < 1)) {
    s->peaks++;
    s->below = last;
    s->above = (root_point){here.tau2, here.fall - 1};
  }
  s->last = here;
  s->level -= s->level > 0;
  if (here.fall >= 1 && (s->floor + here.tau2) * here.fall >= s->floor + s->settled) {
    return end_scan(s, points, lane, tolerance);
  }
  return step_from(s);
}

/* An error in the scan can misplace a root, so the slope is checked at the end. */
static lane_fit settle(const lane_search *s, const lane_points *points, int lane,
                       double tolerance) {
  const double tau2 = points->tau2[lane];
  const double excess = points->fall[lane] - 1;
  const bool at_peak = tau2 > 0 ? fabs(excess) < tolerance : excess >= 0 || s->peaks == 0;
  return (lane_fit){at_peak && points->scatter[lane] > CLEAR_SCATTER &&
                        isfinite(points->mean[lane] + points->variance[lane]),
                    points->mean[lane], points->variance[lane], points->scatter[lane], tau2};
}

/* Takes a lane's latest point and gives its next tau2. */
static double advance(lane_search *s, lane_points *points, int lane, double tolerance,
                      lane_fit *fit) {
  if (!(points->fall[lane] > 0 && points->move[lane] < 1)) {
    s->phase = FINISHED;
    return 0;
  }
  if (points->move[lane] > (s->phase == SETTLING ? MEAN_EXACT_MOVE : MEAN_TAYLOR_MOVE)) {
    return points->tau2[lane];
  }
  if (s->phase == SCANNING) {
    return scan(s, points, lane, tolerance);
  }
  if (s->phase == REFINING) {
    s->phase = root_tell(&s->root, points->fall[lane] - 1) ? REFINING : SETTLING;
    return s->root.x;
  }
  *fit = settle(s, points, lane, tolerance);
  s->phase = FINISHED;
  return 0;
}

void batch_lanes_fit(const batch_lanes *lanes, const fit_settings *settings, lane_fit *fits) {
  lane_search searches[LANES];
  lane_points points = {0};
  lane_values tau2 = {0};
  for (int lane = 0; lane < LANES; lane++) {
    lane_search *s = &searches[lane];
    s->phase = isnan(settings->tau2) ? SCANNING : SETTLING;
    s->floor = lanes->least[lane];
    s->settled = solve_search_settled(s->floor, lanes->most[lane], lanes->input->family->quadratic);
    s->peaks = s->level = 0;
    points.mean[lane] = lanes->start[lane];
    fits[lane].found = false;
  }
  bool busy = true;
  for (int pass = 0; pass < MAX_PASSES && pass < settings->max_iterations && busy; pass++) {
    batch_lanes_profile(lanes, settings->reml, tau2, &points);
    busy = false;
    for (int lane = 0; lane < LANES; lane++) {
      if (searches[lane].phase != FINISHED) {
        tau2[lane] = advance(&searches[lane], &points, lane, settings->tolerance, &fits[lane]);
        busy |= searches[lane].phase != FINISHED;
      }
    }
  }
}
