#include "batch_fit.h"

#include <math.h>

#include "batch_lanes.h"
#include "fit.h"
#include "linalg.h"
#include "nct_central.h"
#include "threads.h"

typedef struct {
  const batch_job *job;
  batch_reader reader;
  fit_workspace *fit;
  batch_lanes lanes;
} batch_worker;

/* The tests are those of a single fit in R. */
static void report(const batch_job *job, size_t at, int df, double estimate, double variance,
                   double scatter, double tau2) {
  df = job->use_t ? df : 0;
  const bool scaled = job->use_scatter && df > 0 && scatter > job->least_dispersion * df;
  const double model_se = sqrt(variance);
  double se = scaled ? sqrt(variance * scatter / df) : model_se;
  double margin = job->critical[df] * se;
  double p = nct_two_sided_p(estimate / se, df);
  /* R completes the adjusted test. */
  if (job->at_least_z && job->kept == NULL && se < model_se) {
    p = fmax(p, nct_two_sided_p(estimate / model_se, 0));
    if (margin < job->critical[0] * model_se) {
      se = model_se;
      margin = job->critical[0] * se;
    }
  }
  job->out[OUT_ESTIMATE][at] = estimate;
  job->out[OUT_SE][at] = se;
  job->out[OUT_LOWER][at] = estimate - margin;
  job->out[OUT_UPPER][at] = estimate + margin;
  job->out[OUT_P][at] = p;
  job->out[OUT_TAU2][at] = tau2;
}

static double variance_of(const double *weights, const double *vcov, int stride, int p) {
  double variance = 0;
  for (int j = 0; j < p; j++) {
    variance += weights[j] * linalg_dot(&vcov[j * stride], weights, p);
  }
  return variance;
}

static void report_term(const batch_job *job, const fit_problem *problem, const fit_result *fit,
                        int term, size_t at) {
  const int p = fit_slopes(problem);
  const double *weights = &job->transform[term * p];
  double variance = variance_of(weights, fit->vcov, fit_reported(problem), p);
  if (job->kept != NULL) {
    job->model_se[at] = sqrt(variance);
    const double tangent = linalg_dot(weights, fit->tangent, p);
    variance += fit->tau2_variance * tangent * tangent;
    job->kept[at] = variance_of(weights, fit->complete_vcov, p, p) / variance;
  }
  report(job, at, problem->k - p, linalg_dot(weights, fit->theta, p), variance, fit->scatter,
         fit->tau2);
}

static void fit_outcome(void *context, int i) {
  batch_worker *worker = context;
  const batch_job *job = worker->job;
  const fit_problem *problem = &worker->reader.problem;
  const bool valid = batch_read(&worker->reader, &job->input, job->first + i);
  const fit_result *fit = valid ? fit_run(worker->fit, problem, &job->settings) : NULL;
  const fit_status status = valid ? fit->status : FIT_INVALID;
  const bool tau2_held = isnan(job->settings.tau2) && problem->k <= fit_slopes(problem);
  for (int term = 0; term < job->terms; term++) {
    const size_t at = (size_t)i * (size_t)job->terms + (size_t)term;
    job->studies[at] = problem->k;
    job->status[at] = status == FIT_OK && tau2_held ? FIT_COMMON_EFFECT : status;
    if (status == FIT_OK) {
      report_term(job, problem, fit, term, at);
    }
    for (int column = 0; column < OUT_COLUMNS && status != FIT_OK; column++) {
      job->out[column][at] = job->blank;
    }
  }
}

static void fit_in_lanes(void *context, int group) {
  batch_worker *worker = context;
  const batch_job *job = worker->job;
  const int first = group * LANES;
  const int count = job->count - first < LANES ? job->count - first : LANES;
  lane_fit fits[LANES];
  batch_lanes_read(&worker->lanes, job->first + first, count);
  batch_lanes_fit(&worker->lanes, &job->settings, fits);
  for (int lane = 0; lane < count; lane++) {
    const lane_fit *fit = &fits[lane];
    const int i = first + lane;
    if (fit->found) {
      job->studies[i] = (int)worker->lanes.count[lane];
      job->status[i] = FIT_OK;
      report(job, (size_t)i, job->studies[i] - 1, fit->mean, fit->variance, fit->scatter,
             fit->tau2);
    } else {
      fit_outcome(worker, i);
    }
  }
}

void batch_fit(const batch_job *job, int threads, allocator take) {
  threads = threads_usable(threads, job->count, job->input.shape.k);
  void **workers = take((size_t)threads, sizeof(void *));
  for (int t = 0; t < threads; t++) {
    batch_worker *worker = workers[t] = take(1, sizeof(batch_worker));
    worker->job = job;
    worker->fit = fit_workspace_new(&job->input.shape, take);
    batch_reader_init(&worker->reader, &job->input, take);
    if (job->use_lanes) {
      worker->lanes = batch_lanes_new(&job->input, &worker->reader.laws, take);
    }
  }
  if (job->use_lanes) {
    threads_run(fit_in_lanes, workers, threads, (job->count - 1) / LANES + 1);
  } else {
    threads_run(fit_outcome, workers, threads, job->count);
  }
}
