#include "missing_states.h"

#include "linalg.h"

/* Adds one part of a mixture, whose parts so far have had the `total` chance. */
static void mix(study_moments *mixture, double *total, double chance, study_moments part) {
  *total += chance;
  const double share = chance > 0 ? chance / *total : 0;
  const double distance = part.mean - mixture->mean;
  mixture->mean += share * distance;
  mixture->variance +=
      share * (part.variance - mixture->variance + (1 - share) * distance * distance);
}

study_moments missing_states_mean(const joint_model *model, int i, double *design) {
  const completion_span span = fit_span(model->problem, i);
  study_moments mixture = {0, 0};
  double total = 0;
  linalg_zero(design, fit_slopes(model->problem));
  for (int c = span.first; c < span.end; c++) {
    const completion *own = &model->completions[c];
    mix(&mixture, &total, own->prior, (study_moments){own->mu, own->pattern->spread});
    linalg_add(design, own->prior, own->design, fit_slopes(model->problem));
  }
  return mixture;
}

study_moments missing_states_effect(const joint_model *model, int i) {
  const completion_span span = fit_span(model->problem, i);
  study_moments mixture = {0, 0};
  double total = 0;
  for (int c = span.first; c < span.end; c++) {
    const completion *own = &model->completions[c];
    const double s2 = model->tau2 + own->pattern->spread;
    const nct_jet l = study_jet(&model->problem->rows[i], own->mu, s2, false);
    mix(&mixture, &total, own->posterior,
        (study_moments){own->mu + s2 * l.d1, s2 * (1 + s2 * l.d2)});
  }
  return mixture;
}

void missing_states_columns(const joint_model *model, int i, double *x) {
  const fit_problem *problem = model->problem;
  const completion_span span = fit_span(problem, i);
  const int q = problem->complete;
  const int r = problem->incomplete;
  linalg_zero(x, q + r);
  for (int c = span.first; c < span.end; c++) {
    const completion *own = &model->completions[c];
    const gap_pattern *pattern = own->pattern;
    linalg_add(x, own->posterior, own->w, q);
    linalg_multiply(&x[q], own->posterior, own->w, &model->theta[fit_slopes(problem)], 1, q, r);
    linalg_add(&x[q], own->posterior, own->deviation, r);
    linalg_add_at(&x[q], pattern->columns, own->posterior * own->terms.gradient[AT_MU],
                  pattern->link, pattern->count);
  }
}

double missing_states_tau2_information(const joint_model *model) {
  double sum = 0;
  for (int i = 0; i < model->problem->k; i++) {
    const completion_span span = fit_span(model->problem, i);
    for (int c = span.first; c < span.end; c++) {
      const completion *own = &model->completions[c];
      sum += own->posterior * own->terms.hessian[AT_MU] * own->terms.hessian[AT_MU] / 2;
    }
  }
  return sum;
}
