/* A t statistic that is known only to lie in a range, as for "not significant". */
#ifndef METAEM_FAMILY_RANGE_H
#define METAEM_FAMILY_RANGE_H

#include "study.h"

/* Reports a simulated value as coarsely as the `original` row would have been: as a sign, as a
 * significant direction or, with chance `withheld`, as not significant. Both rows have a t_design,
 * and `critical` is their two-sided critical value. */
void range_coarsen(study *row, const study *original, double critical, double withheld,
                   random_stream *stream);

#endif
