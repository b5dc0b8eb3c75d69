/* Four outcomes of a batch without moderators, one in each lane of the vector instructions. This is
 * a quick way to the fit of solve_mean.c for plain cases, and it declines any other. Nothing
 * computed for one lane depends on the others. */
#ifndef METAEM_BATCH_LANES_H
#define METAEM_BATCH_LANES_H

#include "batch_studies.h"
#include "solve_search.h"

enum { LANES = 4 };

typedef double lane_values[LANES];

/* One study's results for the four outcomes. */
typedef struct {
  lane_values weight;           /* 1, or 0 where the study lacks the outcome */
  lane_values effect, variance; /* y and v on the normal likelihood, d and unit on the exact one */
  lane_values rate, precision, slope; /* scratch for one pass */
  /* The rest changes only with the group sizes. */
  lane_values n1, n2, to_d, unit, correction, growth, df;
  lane_values per_width, first_place, reach;
  const nct_panel *panels[LANES];
  nct_law laws[LANES];
} lane_study;

typedef struct {
  const batch_input *input;
  nct_law_cache *laws;
  lane_study *studies;
  lane_values count;       /* of the studies that have the outcome */
  lane_values least, most; /* the variances that bound the search */
  lane_values start;       /* a first mean; NaN if the effects are identical or invalid */
} batch_lanes;

/* A point of each outcome's profile likelihood. */
typedef struct {
  lane_values tau2, mean, tangent, variance, scatter;
  lane_values fall; /* loss / gain, as solve_search.h defines them */
  lane_values move; /* the last one, as solve_mean.h defines it */
} lane_points;

typedef struct {
  bool found;
  double mean, variance, scatter, tau2;
} lane_fit;

batch_lanes batch_lanes_new(const batch_input *input, nct_law_cache *laws, allocator take);

/* Reads `count` outcomes, from 1 to LANES. Spare lanes repeat the last. */
void batch_lanes_read(batch_lanes *lanes, int first, int count);

/* Moves the points to `tau2`, with one pass over the studies. */
void batch_lanes_profile(const batch_lanes *lanes, bool reml, const double *tau2,
                         lane_points *points);

/* Fills LANES fits. */
void batch_lanes_fit(const batch_lanes *lanes, const fit_settings *settings, lane_fit *fits);

#endif
