#include "missing_restart.h"

#include <math.h>

#include "linalg.h"

/* Each start costs a climb, so only a factor's rarest levels, which come last, are moved. */
enum { MOVED_LEVELS = 3, SIDES = 2 };

/* A level stays put if it is known for this many studies, or if this share of all report it. */
enum { HOLDING_STUDIES = 20 };
static const double HOLDING_SHARE = 0.85;

int missing_restart_count(const fit_problem *problem) {
  return problem->categories.factors * MOVED_LEVELS * SIDES;
}

/* Sets `residual` to that of the completion at this level that lies furthest to one side. */
static const completion *furthest(const joint_model *model, int factor, int level, double side,
                                  double *residual) {
  const fit_problem *problem = model->problem;
  const completion *found = NULL;
  double most = 0;
  for (int i = 0; i < problem->k; i++) {
    const study *row = &problem->rows[i];
    const completion_span span = fit_span(problem, i);
    const bool unknown = missing_logit_known(problem, i, factor) < 0;
    for (int c = span.first; c < span.end && unknown; c++) {
      const completion *own = &model->completions[c];
      const double distance = side * (row->y - own->mu) / sqrt(row->v + model->tau2);
      if (missing_logit_level(&problem->categories, c, factor) == level && distance > most) {
        most = distance;
        found = own;
        *residual = row->y - own->mu;
      }
    }
  }
  return found;
}

bool missing_restart(joint_step *step, const fit_problem *problem, double *theta, double tau2,
                     int which) {
  const int p = fit_slopes(problem);
  const int factor = which / (MOVED_LEVELS * SIDES);
  const int level = problem->categories.levels[factor] - 1 - which / SIDES % MOVED_LEVELS;
  joint_model *model = &step->product.score.model;
  if (level < 0 || missing_logit_count(problem, factor, level) >= HOLDING_STUDIES ||
      missing_logit_count(problem, factor, -1) <= (1 - HOLDING_SHARE) * problem->k ||
      !missing_joint_at(model, problem, theta, tau2)) {
    return false;
  }
  double residual = 0;
  const completion *own = furthest(model, factor, level, which % SIDES == 0 ? 1 : -1, &residual);
  if (own == NULL) {
    return false;
  }
  /* Of the moves that fit that study, this one disturbs the others least. */
  missing_step_factor(step, tau2);
  linalg_copy(step->em, own->design, p);
  linalg_solve(step->information, p, step->em);
  linalg_add(theta, residual / linalg_dot(own->design, step->em, p), step->em, p);
  return true;
}
