/* Solves with minus the joint likelihood's Hessian, by preconditioned conjugate gradients. */
#ifndef METAEM_SOLVE_CONJUGATE_H
#define METAEM_SOLVE_CONJUGATE_H

#include "missing_step.h"

typedef struct {
  double *residual, *divided; /* and that over the preconditioner M */
  double *search, *weighed;   /* and M times that */
  double *image;
} conjugate_workspace;

typedef struct {
  joint_step *joint;            /* prepared where the system is to be solved */
  const double *slopes;         /* the factor of M's block for the slopes */
  const fit_settings *settings; /* a constraint keeps the solution from moving along it */
  double damping;               /* this multiple of M is added to the matrix */
  /* The squared residual must fall by a factor of its own first value, but within these bounds. */
  double rough, fine;
} conjugate_system;

conjugate_workspace solve_conjugate_new(const fit_problem *shape, allocator take);

/* Overwrites `x` with the solution. False if the matrix is found not to be positive definite. */
bool solve_conjugate(conjugate_workspace *work, const conjugate_system *system, double *x);

#endif
