/* What every family of counts shares. A family adds its law, and a read() that names the design. */
#ifndef METAEM_COUNT_FAMILY_H
#define METAEM_COUNT_FAMILY_H

#include "count.h"
#include "study.h"

/* Ends a family's read(): keeps the count as the row's design, and its events as the result. */
bool count_read(study *row, void *design, count observed);

void count_approximate(study *row);
nct_jet count_evaluate(const study *row, double mu, double s2, bool with_value);
nct_jet count_evaluate_from(const study *row, double mu, double s2, count_table *table);
double count_saturate(const study *row, double s2);
void count_simulate(study *row, double mu, double s2, random_stream *stream);
double count_widest(const study *row);

/* The entries of a family's table other than its name, fields and read(). */
#define COUNT_FAMILY                                                                               \
  .design_size = sizeof(count), .has_value = true, .far_from_normal = true,                        \
  .approximate = count_approximate, .evaluate = count_evaluate, .saturate = count_saturate,        \
  .simulate = count_simulate, .widest = count_widest, .evaluate_from = count_evaluate_from

#endif
