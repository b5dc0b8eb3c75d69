#include "batch_subsets.h"

#include "threads.h"

typedef struct {
  const subsets_job *job;
  fit_workspace **workspaces; /* one for each shape that occurs */
  int *order, *sloped;        /* the problem's column for each of a subset's columns, and slopes */
  double *x;
} subsets_worker;

static const int *flags_of(const subsets_job *job, int subset) {
  return &job->chosen[(size_t)subset * (size_t)fit_columns(job->problem)];
}

/* The subset's problem, but for its x. */
static fit_problem shape_of(const subsets_job *job, int subset) {
  const int *flags = flags_of(job, subset);
  fit_problem shape = *job->problem;
  shape.complete_slopes = shape.incomplete_slopes = 0;
  for (int j = 0; j < fit_columns(&shape); j++) {
    *(j < shape.complete ? &shape.complete_slopes : &shape.incomplete_slopes) += flags[j] != 0;
  }
  if (shape.incomplete == 0) {
    shape.complete = shape.complete_slopes;
  }
  return shape;
}

static int shape_index(const fit_problem *shape) {
  return shape->complete_slopes * (shape->incomplete + 1) + shape->incomplete_slopes;
}

/* Lists the columns from `first` up to `end`, the chosen ones first. */
static void order_columns(int *order, const int *flags, int first, int end) {
  int next = first;
  for (int pass = 0; pass < 2; pass++) {
    for (int j = first; j < end; j++) {
      if ((flags[j] != 0) == (pass == 0)) {
        order[next++] = j;
      }
    }
  }
}

static fit_problem gather(subsets_worker *worker, int subset) {
  const fit_problem *whole = worker->job->problem;
  const int *flags = flags_of(worker->job, subset);
  fit_problem problem = shape_of(worker->job, subset);
  order_columns(worker->order, flags, 0, whole->complete);
  order_columns(worker->order, flags, whole->complete, fit_columns(whole));
  for (int j = 0; j < fit_slopes(&problem); j++) {
    const int beyond = j - problem.complete_slopes;
    worker->sloped[j] = worker->order[beyond < 0 ? j : whole->complete + beyond];
  }
  double *to = worker->x;
  for (int i = 0; i < problem.k; i++) {
    const double *row = fit_row_x(whole, i);
    for (int j = 0; j < fit_columns(&problem); j++) {
      *to++ = row[worker->order[j]];
    }
  }
  problem.x = worker->x;
  return problem;
}

static void run_subset(void *context, int subset) {
  subsets_worker *worker = context;
  const subsets_job *job = worker->job;
  const fit_problem problem = gather(worker, subset);
  const fit_result *fit =
      fit_run(worker->workspaces[shape_index(&problem)], &problem, job->settings);
  const size_t p = (size_t)fit_columns(job->problem);
  double *slopes = &job->slopes[(size_t)subset * p];
  double *vcov = &job->vcov[(size_t)subset * p * p];
  for (size_t j = 0; j < p * p; j++) {
    slopes[j % p] = vcov[j] = 0;
  }
  job->status[subset] = fit->status;
  job->loglik[subset] = fit->loglik;
  job->tau2[subset] = fit->tau2;
  job->scatter[subset] = fit->scatter;
  const bool moves = fit_has_gaps(&problem) && fit->tau2_variance > 0;
  for (int a = 0; a < fit_slopes(&problem) && fit->status == FIT_OK; a++) {
    slopes[worker->sloped[a]] = fit->theta[a];
    for (int b = 0; b < fit_slopes(&problem); b++) {
      vcov[(size_t)worker->sloped[a] * p + (size_t)worker->sloped[b]] =
          fit->vcov[a * fit_reported(&problem) + b] +
          (moves ? fit->tau2_variance * fit->tangent[a] * fit->tangent[b] : 0);
    }
  }
}

static subsets_worker *worker_new(const subsets_job *job, allocator take) {
  const int p = fit_columns(job->problem);
  subsets_worker *worker = take(1, sizeof(subsets_worker));
  worker->job = job;
  worker->order = take((size_t)p, sizeof(int));
  worker->sloped = take((size_t)p, sizeof(int));
  worker->x = fit_matrix_new(take, job->problem->k, p);
  worker->workspaces = take((size_t)shape_index(job->problem) + 1, sizeof(fit_workspace *));
  for (int subset = 0; subset < job->count; subset++) {
    const fit_problem shape = shape_of(job, subset);
    if (worker->workspaces[shape_index(&shape)] == NULL) {
      const fit_problem problem = gather(worker, subset);
      worker->workspaces[shape_index(&shape)] = fit_workspace_new(&problem, take);
    }
  }
  return worker;
}

void batch_subsets(const subsets_job *job, int threads, allocator take) {
  threads = threads_usable(threads, job->count, job->problem->k);
  void **workers = take((size_t)threads, sizeof(void *));
  for (int t = 0; t < threads; t++) {
    workers[t] = worker_new(job, take);
  }
  threads_run(run_subset, workers, threads, job->count);
}
