#include "lapack.h"

#include <math.h>
#include <stddef.h>

#define USE_FC_LEN_T
#include <Rconfig.h>

#include <R_ext/Lapack.h>

bool lapack_factor(double *a, int n) {
  int info = 0;
  if (n > 0) {
    F77_CALL(dpotrf)("L", &n, a, &n, &info FCONE);
  }
  return info == 0;
}

bool lapack_invert(double *factor, int n) {
  int info = 0;
  if (n > 0) {
    F77_CALL(dpotri)("L", &n, factor, &n, &info FCONE);
  }
  return info == 0;
}

bool lapack_eigen(double *a, int n, double *values, double *work) {
  int info = 0;
  for (size_t at = 0; at < (size_t)n * (size_t)n; at++) {
    info |= !isfinite(a[at]);
  }
  if (n > 0 && info == 0) {
    const int size = LAPACK_EIGEN_WORK * n;
    F77_CALL(dsyev)("V", "L", &n, a, &n, values, work, &size, &info FCONE FCONE);
  }
  return info == 0;
}
