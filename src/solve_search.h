/* The global maximum over tau2 of a profile likelihood. */
#ifndef METAEM_SOLVE_SEARCH_H
#define METAEM_SOLVE_SEARCH_H

#include "fit_types.h"

typedef enum { NEED_SLOPE, NEED_ESTIMATE, NEED_VALUE } profile_need;

/* The profile's slope is (gain - loss)/2, with gain = sum(l'^2). A status of FIT_UNBOUNDED says
 * that the slopes ran away, and that the profile cannot be followed to this tau2 or beyond. */
typedef struct {
  fit_status status;
  double gain, loss;
  double value; /* the objective, for NEED_VALUE */
} profile_point;

typedef profile_point (*profile_function)(void *model, double tau2, profile_need need);

typedef struct {
  double floor;      /* the smallest sampling variance, which sets the scale of tau2 */
  double settled;    /* beyond this tau2 there is at most one maximum */
  double limit;      /* a tau2 that stands for infinity */
  double resolution; /* the finest step in log(floor + tau2) */
  double stride;     /* the longest one */
  double cushion;    /* over floor + tau2, it is added to the gain and to the loss */
} search_range;

/* `settled` is the greatest variance less a multiple of the least. For normal rows 2 is proved; for
 * others the multiple is cut, to allow for their departure from that. */
#define SETTLED_NORMAL 2.0
#define SETTLED_OTHER 1.5

static inline double solve_search_settled(double least, double most, bool normal) {
  const double margin = normal ? SETTLED_NORMAL : SETTLED_OTHER;
  return most > margin * least ? most - margin * least : 0;
}

/* The range for rows whose variances lie between these. */
search_range solve_search_between(double least, double most, bool normal);

/* The range for studies with values, complete moderators and no selection. */
search_range solve_search_range(const fit_problem *problem);

/* Sets *tau2 to the best value found, whatever the status. */
fit_status solve_search(profile_function profile, void *model, const search_range *range,
                        double tolerance, double *tau2);

/* How far to follow a derivative in tau2 from one value to another. Estimates level off as tau2
 * outgrows the sampling variances, so the extrapolation does too. */
static inline double solve_search_lead(double floor, double from, double to) {
  const double fraction = (to - from) / (floor + to);
  return (floor + from) * (fraction < -1 ? -1 : fraction);
}

#endif
