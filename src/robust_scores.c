#include "robust_scores.h"

#include <math.h>

#include "linalg.h"
#include "missing_score.h"
#include "structure_profile.h"

struct cluster_scorer {
  const fit_problem *problem;
  sparse_sets rows;
  joint_score joint; /* without a structure */
  /* With one: each cluster's latents and blocks, and each latent's place in its cluster. */
  sparse_sets latents, blocks;
  int *place;
};

int robust_score_width(const fit_problem *problem) {
  return problem->structure == NULL ? fit_parameters(problem) + 1 : problem->structure->parameters;
}

static int set_size(const sparse_sets *sets, int set) {
  return sets->first[set + 1] - sets->first[set];
}

static const int *set_members(const sparse_sets *sets, int set) {
  return &sets->members[sets->first[set]];
}

/* False if the latent is already another's. */
static bool claim(int *owner, int cluster) {
  const bool unclaimed = *owner < 0 || *owner == cluster;
  *owner = cluster;
  return unclaimed;
}

static bool share_out_latents(cluster_scorer *scorer, const int *cluster, allocator take) {
  const structure *s = scorer->problem->structure;
  int *owners = take((size_t)s->latents, sizeof(int));
  int *block_owners = take((size_t)s->block_count, sizeof(int));
  bool apart = true;
  for (int j = 0; j < s->latents; j++) {
    owners[j] = -1;
  }
  for (int e = 0; e < s->entries.count; e++) {
    if (s->entries.latent[e] >= 0) {
      apart &= claim(&owners[s->entries.latent[e]], cluster[s->entries.row[e]]);
    }
  }
  for (int b = 0; b < s->block_count; b++) {
    const latent_block *block = &s->blocks[b];
    block_owners[b] = -1;
    for (int j = 0; j < block->size && block_owners[b] < 0; j++) {
      block_owners[b] = owners[block->latents[j]];
    }
    for (int j = 0; j < block->size; j++) {
      apart &= claim(&owners[block->latents[j]], block_owners[b]);
    }
  }
  scorer->latents = sparse_sets_of(owners, s->latents, scorer->rows.count, take);
  scorer->blocks = sparse_sets_of(block_owners, s->block_count, scorer->rows.count, take);
  scorer->place = take((size_t)s->latents, sizeof(int));
  for (int c = 0; c < scorer->rows.count; c++) {
    for (int j = 0; j < set_size(&scorer->latents, c); j++) {
      scorer->place[set_members(&scorer->latents, c)[j]] = j;
    }
  }
  return apart;
}

cluster_scorer *robust_scorer_new(const fit_problem *problem, const int *cluster, int clusters,
                                  allocator take) {
  cluster_scorer *scorer = take(1, sizeof(cluster_scorer));
  scorer->problem = problem;
  scorer->rows = sparse_sets_of(cluster, fit_all_rows(problem), clusters, take);
  if (problem->structure == NULL) {
    scorer->joint = missing_score_new(problem, take);
    return scorer;
  }
  return share_out_latents(scorer, cluster, take) ? scorer : NULL;
}

/* The `count` rows `which` of a matrix. */
static double *picked(const double *values, int width, const int *which, int count,
                      allocator take) {
  double *rows = fit_matrix_new(take, count, width);
  for (int i = 0; i < count; i++) {
    linalg_copy(&rows[(size_t)i * (size_t)width], &values[(size_t)which[i] * (size_t)width], width);
  }
  return rows;
}

static fit_problem cluster_problem(const cluster_scorer *scorer, int cluster, allocator take) {
  const fit_problem *whole = scorer->problem;
  const int *members = set_members(&scorer->rows, cluster);
  const int count = set_size(&scorer->rows, cluster);
  fit_problem part = *whole;
  study *rows = take((size_t)count, sizeof(study));
  for (part.k = 0; part.k < count && members[part.k] < whole->k; part.k++) {
    rows[part.k] = whole->rows[members[part.k]];
  }
  part.rows = rows;
  part.x = picked(whole->x, fit_columns(whole), members, part.k, take);
  part.categories.origin = members;
  return part;
}

static structure_entries cluster_entries(const cluster_scorer *scorer, int cluster,
                                         allocator take) {
  const structure *s = scorer->problem->structure;
  const int *members = set_members(&scorer->rows, cluster);
  const int rows = set_size(&scorer->rows, cluster);
  int count = 0;
  for (int i = 0; i < rows; i++) {
    count += s->first_entry[members[i] + 1] - s->first_entry[members[i]];
  }
  int *row = take((size_t)count, sizeof(int));
  int *latent = take((size_t)count, sizeof(int));
  int *parameter = take((size_t)count, sizeof(int));
  double *value = fit_matrix_new(take, count, 1);
  for (int i = 0, at = 0; i < rows; i++) {
    for (int e = s->first_entry[members[i]]; e < s->first_entry[members[i] + 1]; e++, at++) {
      row[at] = i;
      latent[at] = s->entries.latent[e] < 0 ? -1 : scorer->place[s->entries.latent[e]];
      parameter[at] = s->entries.parameter[e];
      value[at] = s->entries.value[e];
    }
  }
  return (structure_entries){count, row, latent, parameter, value};
}

static latent_block *cluster_blocks(const cluster_scorer *scorer, int cluster, allocator take) {
  latent_block *blocks = take((size_t)set_size(&scorer->blocks, cluster), sizeof(latent_block));
  for (int b = 0; b < set_size(&scorer->blocks, cluster); b++) {
    blocks[b] = scorer->problem->structure->blocks[set_members(&scorer->blocks, cluster)[b]];
    int *latents = take((size_t)blocks[b].size, sizeof(int));
    for (int j = 0; j < blocks[b].size; j++) {
      latents[j] = scorer->place[blocks[b].latents[j]];
    }
    blocks[b].latents = latents;
  }
  return blocks;
}

static void add_structure(fit_problem *part, const cluster_scorer *scorer, int cluster,
                          allocator take) {
  const structure *whole = scorer->problem->structure;
  const int *members = set_members(&scorer->rows, cluster);
  const int rows = set_size(&scorer->rows, cluster);
  const int latents = set_size(&scorer->latents, cluster);
  int *sd_parameter = take((size_t)rows, sizeof(int));
  for (int i = 0; i < rows; i++) {
    sd_parameter[i] = whole->sd_parameter[members[i]];
  }
  structure *s = take(1, sizeof(structure));
  *s = (structure){.rows = rows,
                   .latents = latents,
                   .means = whole->means,
                   .parameters = whole->parameters,
                   .roles = whole->roles,
                   .own_share = whole->own_share,
                   .map_count = whole->map_count,
                   .mapped = whole->mapped,
                   .maps = whole->maps,
                   .start = whole->start,
                   .held = whole->held,
                   .x = picked(whole->x, fit_slopes(part), members, part->k, take),
                   .entries = cluster_entries(scorer, cluster, take),
                   .sd_parameter = sd_parameter,
                   .shared = picked(whole->shared, 1, members, rows, take),
                   .precision = picked(whole->precision, 1, set_members(&scorer->latents, cluster),
                                       latents, take),
                   .block_count = set_size(&scorer->blocks, cluster),
                   .blocks = cluster_blocks(scorer, cluster, take)};
  structure_compile(s, take);
  part->structure = s;
  part->weights = picked(scorer->problem->weights, 1, members, rows, take);
}

static void set_multipliers(structure_mode *mode, const double *multipliers) {
  for (int j = 0; j < mode->s->parameters; j++) {
    const parameter_role role = mode->s->roles[j];
    const double value = multipliers[j];
    mode->parameters[j] = role == ROLE_VARIANCE ? value * value
                          : role == ROLE_LOG_SD ? log(value)
                                                : value;
  }
}

static void structured_scores(const fit_problem *part, const score_points *points,
                              double *gradients, allocator take) {
  const fit_settings settings = {0};
  structure_profile profile = structure_profile_new(part, take);
  structure_profile_start(&profile, part, &settings, 1);
  for (size_t at = 0; at < (size_t)points->count; at++) {
    set_multipliers(&profile.mode, &points->values[at * (size_t)points->width]);
    if (structure_mode_find(&profile.mode, NULL) != FIT_OK) {
      return;
    }
    structure_differentiate(&profile.slope, &profile.mode, false, profile.quadrature);
    linalg_copy(&gradients[at * (size_t)points->width], profile.slope.gradient, points->width);
  }
}

static void joint_scores(joint_score *joint, const fit_problem *part, const score_points *points,
                         double *gradients) {
  for (size_t at = 0; at < (size_t)points->count; at++) {
    const double *point = &points->values[at * (size_t)points->width];
    if (missing_joint_at(&joint->model, part, point, point[points->width - 1])) {
      missing_score_gradient(joint, &gradients[at * (size_t)points->width]);
    }
  }
}

void robust_cluster_scores(cluster_scorer *scorer, int cluster, const score_points *points,
                           double *gradients, allocator take) {
  fit_problem part = cluster_problem(scorer, cluster, take);
  const bool nothing = part.structure != NULL && part.k == 0;
  for (size_t j = 0; j < (size_t)points->count * (size_t)points->width; j++) {
    gradients[j] = nothing ? 0 : NAN;
  }
  if (part.structure == NULL) {
    joint_scores(&scorer->joint, &part, points, gradients);
  } else if (!nothing) {
    add_structure(&part, scorer, cluster, take);
    structured_scores(&part, points, gradients, take);
  }
}
