#ifndef METAEM_FIT_ROOT_H
#define METAEM_FIT_ROOT_H

typedef double (*root_function)(void *context, double x);

typedef struct {
  double x, f;
} root_point;

/* A root between two points whose values differ in sign, to within `tolerance`. Returns NaN as
 * soon as the function does. */
double fit_root(root_function function, void *context, root_point a, root_point b,
                double tolerance);

#endif
