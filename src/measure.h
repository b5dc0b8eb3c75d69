/* A study's effect and its large-sample variance, from the summaries that it reported. */
#ifndef METAEM_MEASURE_H
#define METAEM_MEASURE_H

typedef struct {
  double y, v;
} measured;

enum { MEASURE_MAX_FIELDS = 6 };

typedef struct {
  const char *name;
  const char *fields[MEASURE_MAX_FIELDS]; /* the columns that compute() gets, in this order */
  measured (*compute)(const double *fields);
} measure;

/* NULL if there is none of that name. */
const measure *measure_named(const char *name);

#endif
