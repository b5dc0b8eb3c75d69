#include "solve_conjugate.h"

#include <math.h>

#include "linalg.h"

/* A direction that keeps less than this share of the complete data's information has none. */
static const double LEAST_INFORMATION = 1e-10;

/* Ten to thirty steps are usual. Without rounding, one for each parameter would always do. */
enum { SPARE_STEPS = 100 };

conjugate_workspace solve_conjugate_new(const fit_problem *shape, allocator take) {
  const int size = fit_parameters(shape) + 1;
  return (conjugate_workspace){.residual = fit_matrix_new(take, size, 1),
                               .divided = fit_matrix_new(take, size, 1),
                               .search = fit_matrix_new(take, size, 1),
                               .weighed = fit_matrix_new(take, size, 1),
                               .image = fit_matrix_new(take, size, 1)};
}

/* Returns the residual's squared length, in the metric of M. */
static double divide(conjugate_workspace *work, const conjugate_system *system) {
  const fit_problem *problem = system->joint->product.score.model.problem;
  if (system->settings->constraint != NULL) {
    linalg_project(work->residual, 1, system->settings->constraint, fit_slopes(problem));
  }
  missing_step_divide(system->joint, system->slopes, work->residual, work->divided);
  return linalg_dot_long(work->residual, work->divided, fit_parameters(problem));
}

bool solve_conjugate(conjugate_workspace *work, const conjugate_system *system, double *x) {
  const int n = fit_parameters(system->joint->product.score.model.problem);
  linalg_copy(work->residual, x, n);
  linalg_zero(x, n);
  double left = divide(work, system);
  const double enough = fmax(fmin(left, system->rough), system->fine) * left;
  linalg_copy(work->search, work->divided, n);
  linalg_copy(work->weighed, work->residual, n);
  for (int step = 0; step < n + SPARE_STEPS && left > enough; step++) {
    if (system->settings->poll != NULL) {
      system->settings->poll();
    }
    missing_product(&system->joint->product, work->search, work->image);
    linalg_add_long(work->image, -system->damping, work->weighed, n);
    const double curvature = -linalg_dot_long(work->search, work->image, n);
    if (!(curvature > LEAST_INFORMATION * linalg_dot_long(work->search, work->weighed, n))) {
      return false;
    }
    linalg_add_long(x, left / curvature, work->search, n);
    linalg_add_long(work->residual, left / curvature, work->image, n);
    const double before = left;
    left = divide(work, system);
    const double kept = left / before;
    for (int j = 0; j < n; j++) {
      work->search[j] = work->divided[j] + kept * work->search[j];
      work->weighed[j] = work->residual[j] + kept * work->weighed[j];
    }
  }
  return left <= enough;
}
