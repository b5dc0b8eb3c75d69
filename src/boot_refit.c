#include "boot_refit.h"

#include <math.h>

#include "linalg.h"
#include "threads.h"

typedef struct {
  const boot_job *job;
  boot_sample sample;
  fit_workspace *fit;
  homogeneity_workspace *homogeneity;
} boot_worker;

int boot_width(const fit_problem *problem, boot_output output) {
  const int p = fit_slopes(problem);
  switch (output) {
  case OUTPUT_ESTIMATES:
    return p + 1;
  case OUTPUT_DETAILS:
    return p + 2 + p * p;
  case OUTPUT_HOMOGENEITY:
    return 3;
  default:
    return problem->k;
  }
}

static fit_status write_fit(boot_worker *worker, double *out) {
  const fit_problem *problem = &worker->sample.problem;
  const fit_result *result = fit_run(worker->fit, problem, worker->job->settings);
  const int p = fit_slopes(problem);
  if (result->status == FIT_UNBOUNDED || result->status == FIT_TAU2_UNBOUNDED) {
    linalg_copy(out, result->drift, p);
  }
  if (result->status != FIT_OK) {
    return result->status;
  }
  linalg_copy(out, result->theta, p);
  out[p] = result->tau2;
  if (worker->job->output == OUTPUT_DETAILS) {
    out[p + 1] = result->scatter;
    for (int j = 0; j < p; j++) {
      linalg_copy(&out[p + 2 + j * p], &result->vcov[j * fit_parameters(problem)], p);
    }
  }
  return FIT_OK;
}

static fit_status write_output(boot_worker *worker, double *out) {
  const fit_problem *problem = &worker->sample.problem;
  if (worker->job->output == OUTPUT_HOMOGENEITY) {
    const homogeneity h =
        homogeneity_of(worker->homogeneity, problem, worker->job->settings, false);
    out[0] = h.df > 0 ? h.q : NAN;
    out[1] = h.df > 0 ? h.lr : NAN;
    out[2] = h.tau2_lr;
    return FIT_OK;
  }
  if (worker->job->output == OUTPUT_EFFECTS) {
    for (int i = 0; i < problem->k; i++) {
      out[i] = problem->rows[i].d;
    }
    return FIT_OK;
  }
  return write_fit(worker, out);
}

static void run_sample(void *context, int i) {
  boot_worker *worker = context;
  const boot_job *job = worker->job;
  const int width = boot_width(job->problem, job->output);
  double *out = &job->values[(size_t)i * (size_t)width];
  for (int j = 0; j < width; j++) {
    out[j] = NAN;
  }
  const fit_status drawn = boot_draw(&worker->sample, job->problem, job->plan, job->first + i);
  job->status[i] = (int)(drawn == FIT_OK ? write_output(worker, out) : drawn);
}

void boot_refit(const boot_job *job, int threads, allocator take) {
  threads = threads_usable(threads, job->count, job->problem->k);
  void **workers = take((size_t)threads, sizeof(void *));
  for (int t = 0; t < threads; t++) {
    boot_worker *worker = workers[t] = take(1, sizeof(boot_worker));
    worker->job = job;
    worker->sample = boot_sample_new(job->problem, take);
    if (job->output == OUTPUT_HOMOGENEITY) {
      worker->homogeneity = homogeneity_new(job->problem, take);
    } else {
      worker->fit = fit_workspace_new(job->problem, take);
    }
  }
  threads_run(run_sample, workers, threads, job->count);
}
