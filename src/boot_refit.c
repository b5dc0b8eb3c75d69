#include "boot_refit.h"

#include <math.h>

#include "linalg.h"
#include "threads.h"

typedef struct {
  const boot_job *job;
  int widths[BOOT_FIELDS];
  boot_sample sample;
  fit_workspace *fit;
  homogeneity_workspace *homogeneity;
} boot_worker;

int boot_width(const boot_job *job, boot_field field) {
  const int p = fit_slopes(job->problem);
  const int gaps = fit_has_gaps(job->problem);
  const int all = job->problem->structure == NULL ? 0 : job->problem->structure->parameters;
  const int widths[][BOOT_FIELDS] = {
      [OUTPUT_ESTIMATES] = {[FIELD_SLOPES] = p,
                            [FIELD_TAU2] = 1,
                            [FIELD_PARAMETERS] = all,
                            [FIELD_LOG_WEIGHTS] = fit_free_weights(job->problem)},
      [OUTPUT_DETAILS] = {[FIELD_SLOPES] = p,
                          [FIELD_TAU2] = 1,
                          [FIELD_PARAMETERS] = all,
                          [FIELD_SCATTER] = 1,
                          [FIELD_VCOV] = p * p,
                          [FIELD_TAU2_VARIANCE] = gaps,
                          [FIELD_TANGENT] = gaps * p,
                          [FIELD_COMPLETE_VCOV] = gaps * p * p},
      [OUTPUT_HOMOGENEITY] = {[FIELD_Q] = 1, [FIELD_LR] = 1, [FIELD_TAU2_LR] = 1},
      [OUTPUT_EFFECTS] = {[FIELD_EFFECTS] = job->problem->k}};
  return widths[job->output][field];
}

static fit_status write_fit(boot_worker *worker, double *const *out) {
  const fit_problem *problem = &worker->sample.problem;
  const fit_result *result = fit_run(worker->fit, problem, worker->job->settings);
  const int p = fit_slopes(problem);
  if (result->status == FIT_UNBOUNDED || result->status == FIT_TAU2_UNBOUNDED) {
    linalg_copy(out[FIELD_SLOPES], result->drift, p);
  }
  if (result->status != FIT_OK) {
    return result->status;
  }
  linalg_copy(out[FIELD_SLOPES], result->theta, p);
  *out[FIELD_TAU2] = result->tau2;
  if (problem->structure != NULL) {
    linalg_copy(out[FIELD_PARAMETERS], result->parameters, problem->structure->parameters);
  }
  const int weights = boot_width(worker->job, FIELD_LOG_WEIGHTS);
  if (weights > 0) {
    linalg_copy(out[FIELD_LOG_WEIGHTS], &result->theta[fit_parameters(problem) - weights], weights);
  }
  if (worker->job->output == OUTPUT_DETAILS) {
    *out[FIELD_SCATTER] = result->scatter;
    for (int j = 0; j < p; j++) {
      linalg_copy(&out[FIELD_VCOV][j * p], &result->vcov[j * fit_reported(problem)], p);
    }
    if (fit_has_gaps(problem)) {
      *out[FIELD_TAU2_VARIANCE] = result->tau2_variance;
      linalg_copy(out[FIELD_TANGENT], result->tangent, p);
      linalg_copy(out[FIELD_COMPLETE_VCOV], result->complete_vcov, p * p);
    }
  }
  return FIT_OK;
}

static fit_status write_output(boot_worker *worker, double *const *out) {
  const fit_problem *problem = &worker->sample.problem;
  if (worker->job->output == OUTPUT_HOMOGENEITY) {
    const homogeneity h =
        homogeneity_of(worker->homogeneity, problem, worker->job->settings, false);
    *out[FIELD_Q] = h.df > 0 ? h.q : NAN;
    *out[FIELD_LR] = h.df > 0 ? h.lr : NAN;
    *out[FIELD_TAU2_LR] = h.tau2_lr;
    return FIT_OK;
  }
  if (worker->job->output == OUTPUT_EFFECTS) {
    for (int i = 0; i < problem->k; i++) {
      out[FIELD_EFFECTS][i] = problem->rows[i].effect;
    }
    return FIT_OK;
  }
  return write_fit(worker, out);
}

static void run_sample(void *context, int i) {
  boot_worker *worker = context;
  const boot_job *job = worker->job;
  double *out[BOOT_FIELDS];
  for (int field = 0; field < BOOT_FIELDS; field++) {
    out[field] = &job->fields[field][(size_t)i * (size_t)worker->widths[field]];
    for (int j = 0; j < worker->widths[field]; j++) {
      out[field][j] = NAN;
    }
  }
  const fit_status drawn = boot_draw(&worker->sample, job->problem, job->plan, job->first + i);
  job->status[i] = drawn == FIT_OK ? write_output(worker, out) : drawn;
}

void boot_refit(const boot_job *job, int threads, allocator take) {
  threads = threads_usable(threads, job->count, job->problem->k);
  fit_problem shape = *job->problem;
  shape.k = boot_most_studies(job->problem, job->plan, job->first, job->count, take);
  void **workers = take((size_t)threads, sizeof(void *));
  for (int t = 0; t < threads; t++) {
    boot_worker *worker = workers[t] = take(1, sizeof(boot_worker));
    worker->job = job;
    for (int field = 0; field < BOOT_FIELDS; field++) {
      worker->widths[field] = boot_width(job, (boot_field)field);
    }
    worker->sample = boot_sample_new(&shape, job->plan, take);
    if (job->output == OUTPUT_HOMOGENEITY) {
      worker->homogeneity = homogeneity_new(&shape, take);
    } else {
      worker->fit = fit_workspace_new(&shape, take);
    }
  }
  threads_run(run_sample, workers, threads, job->count);
}
