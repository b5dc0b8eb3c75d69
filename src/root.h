/* A root between two points whose values differ in sign. */
#ifndef METAEM_ROOT_H
#define METAEM_ROOT_H

#include <stdbool.h>

typedef struct {
  double x, f;
} root_point;

typedef struct {
  double absolute, relative; /* the error allowed at x is absolute + relative |x| */
} root_tolerance;

typedef struct {
  double x; /* where the function is wanted next, and in the end the root */
  root_tolerance tolerance;
  root_point a, b;         /* the bracket */
  root_point last, before; /* the latest two points */
  double third, slope;     /* f at the point before those, and the previous dx/df */
  double moved, moved_before;
  int steps;
} root_search;

/* These two return true while the function's value at x is wanted. */
bool root_begin(root_search *search, root_point a, root_point b, root_tolerance tolerance);
bool root_tell(root_search *search, double f);

typedef double (*root_function)(void *context, double x);

/* The whole search, to an absolute tolerance. Returns NaN as soon as the function does. */
double root_find(root_function function, void *context, root_point a, root_point b,
                 double tolerance);

/* The root of a decreasing function, to about 13 digits of its distance from `from`. Steps that
 * double from `step` > 0 look for it; NaN if they find none. */
double root_outward(root_function function, void *context, double from, double step);

#endif
