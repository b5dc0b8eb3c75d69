/* A normal row that also keeps its two-by-two table, for Mantel and Haenszel's estimators. */
#ifndef METAEM_FAMILY_TABLE_H
#define METAEM_FAMILY_TABLE_H

#include "family_nct.h"

typedef struct {
  t_design normal;                 /* first, so that the normal family finds it */
  double events1, n1, events2, n2; /* for rates, n1 and n2 are the times at risk */
} table_design;

#endif
