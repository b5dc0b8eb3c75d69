#include "boot_sample.h"

#include <math.h>

#include "family_range.h"
#include "linalg.h"
#include "missing_gaps.h"
#include "missing_logit.h"
#include "study_selection.h"

/* A study that so many draws cannot get past the selection could hardly have been seen. */
enum { MAX_ATTEMPTS = 100000 };

boot_sample boot_sample_new(const fit_problem *shape, const boot_plan *plan, allocator take) {
  const structure *s = shape->structure;
  const int rows = fit_all_rows(shape);
  const int drawn = plan->latents == NULL ? 0 : shape->k;
  return (boot_sample){.rows = take((size_t)shape->k, sizeof(study)),
                       .x = fit_matrix_new(take, shape->k, fit_columns(shape)),
                       .counts = take((size_t)rows, sizeof(int)),
                       .origin = take((size_t)shape->k, sizeof(int)),
                       .cluster_counts = take((size_t)plan->clusters, sizeof(int)),
                       .weights = fit_matrix_new(take, s == NULL ? 0 : rows, 1),
                       .u = fit_matrix_new(take, s == NULL ? 0 : s->latents, 1),
                       .mean = fit_matrix_new(take, drawn, 1),
                       .variance = fit_matrix_new(take, drawn, 1)};
}

static void draw_clusters(int *counts, const boot_plan *plan, random_stream *stream) {
  memset(counts, 0, (size_t)plan->clusters * sizeof(int));
  for (int j = 0; j < plan->clusters; j++) {
    counts[(int)(random_uniform(stream) * plan->clusters)]++;
  }
}

int boot_most_studies(const fit_problem *problem, const boot_plan *plan, int first, int count,
                      allocator take) {
  int most = problem->k;
  if (plan->scheme == BOOT_CLUSTER && problem->structure == NULL) {
    int *counts = take((size_t)plan->clusters, sizeof(int));
    for (int index = first; index < first + count; index++) {
      random_stream stream = random_stream_of(plan->seed, index);
      draw_clusters(counts, plan, &stream);
      int studies = 0;
      for (int i = 0; i < problem->k; i++) {
        studies += counts[plan->cluster[i]];
      }
      most = studies > most ? studies : most;
    }
  }
  return most;
}

static bool starts_pattern(const fit_problem *problem, int i) {
  return missing_gaps_starts_pattern(problem, i) || missing_logit_starts_pattern(problem, i);
}

static void count_draws(int *counts, const fit_problem *problem, bool by_pattern,
                        random_stream *stream) {
  memset(counts, 0, (size_t)problem->k * sizeof(int));
  for (int first = 0, end = 1; first < problem->k; first = end++) {
    while (end < problem->k && !(by_pattern && starts_pattern(problem, end))) {
      end++;
    }
    for (int i = first; i < end; i++) {
      counts[first + (int)(random_uniform(stream) * (end - first))]++;
    }
  }
}

static void count_ranks(int *counts, int k, const boot_plan *plan, int index) {
  for (int i = 0; i < k; i++) {
    const int rank = plan->rank[i];
    counts[i] = plan->scheme == BOOT_LEAVE_OUT ? rank != index : rank <= index;
  }
}

/* Copying in the original order keeps each pattern of gaps together. */
static void copy_counted(boot_sample *sample, const fit_problem *original) {
  const int columns = fit_columns(original);
  double *x = sample->x;
  int k = 0;
  for (int i = 0; i < original->k; i++) {
    for (int copy = 0; copy < sample->counts[i]; copy++, x += columns) {
      sample->origin[k] = i;
      sample->rows[k++] = original->rows[i];
      linalg_copy(x, fit_row_x(original, i), columns);
    }
  }
  sample->problem.k = k;
  sample->problem.x = sample->x;
  sample->problem.categories.origin = sample->origin;
}

/* Draws what selection holds fixed: the study's unknown categories, and its other moderators. */
static double draw_mean(const fit_problem *problem, const boot_plan *plan, int i,
                        random_stream *stream) {
  const completion_span span = fit_span(problem, i);
  int c = span.first;
  double left = span.end - span.first > 1 ? random_uniform(stream) : 0;
  for (; c < span.end - 1 && left >= plan->prior[c]; c++) {
    left -= plan->prior[c];
  }
  return plan->mean[c] + (plan->spread == NULL ? 0 : sqrt(plan->spread[i]) * random_normal(stream));
}

/* A structure keeps its rows where they are, and weights them. */
static void weigh_counted(boot_sample *sample, const fit_problem *original) {
  for (int i = 0; i < original->structure->rows; i++) {
    sample->weights[i] = original->weights[i] * sample->counts[i];
  }
  sample->problem.rows = original->rows;
  sample->problem.weights = sample->weights;
}

static bool simulate_study(study *row, const fit_problem *problem, const boot_plan *plan, int i,
                           random_stream *stream) {
  const double mean = draw_mean(problem, plan, i, stream);
  *row = problem->rows[i];
  for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    row->family->simulate(row, mean, plan->variance[i], stream);
    if (problem->ranges == 0 ||
        random_uniform(stream) < plan->chance[study_selection_range(row, problem->ranges)]) {
      if (plan->critical != NULL) {
        range_coarsen(row, &problem->rows[i], plan->critical[i], plan->withheld, stream);
      }
      return true;
    }
  }
  return false;
}

static fit_status simulate(boot_sample *sample, const fit_problem *original, const boot_plan *plan,
                           random_stream *stream) {
  boot_plan given = *plan;
  if (plan->latents != NULL) {
    structure_draw(plan->latents, stream, sample->u, sample->mean, sample->variance);
    given.mean = sample->mean;
    given.variance = sample->variance;
  }
  for (int i = 0; i < original->k; i++) {
    if (!simulate_study(&sample->rows[i], original, &given, i, stream)) {
      return FIT_UNSEEN;
    }
  }
  return FIT_OK;
}

fit_status boot_draw(boot_sample *sample, const fit_problem *original, const boot_plan *plan,
                     int index) {
  random_stream stream = random_stream_of(plan->seed, index);
  sample->problem = *original;
  sample->problem.rows = sample->rows;
  if (plan->scheme == BOOT_PARAMETRIC) {
    return simulate(sample, original, plan, &stream);
  }
  if (plan->rank != NULL) {
    count_ranks(sample->counts, fit_all_rows(original), plan, index);
  } else if (plan->scheme == BOOT_CLUSTER) {
    draw_clusters(sample->cluster_counts, plan, &stream);
    for (int i = 0; i < fit_all_rows(original); i++) {
      sample->counts[i] = sample->cluster_counts[plan->cluster[i]];
    }
  } else {
    count_draws(sample->counts, original, plan->scheme == BOOT_PATTERN, &stream);
  }
  (original->structure == NULL ? copy_counted : weigh_counted)(sample, original);
  return FIT_OK;
}
