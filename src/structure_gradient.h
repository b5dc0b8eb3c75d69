/* The log-likelihood of a structure, and its gradient in the parameters' multipliers.
 *
 * Beside h, whose derivatives need no allowance for the moving mode, there is -log det(H)/2, and
 * for REML -log det(S)/2. Both depend on a row's weight at the rate -c/2, where c is the variance
 * of its mean: a'H^-1 a for the first and r'S^-1 r for the second, with r its residual columns. The
 * weights move with the mode as well. One solve for the `adjoint` nu, with A'(c l'''/2) on the
 * right, allows for that in every derivative at once. */
#ifndef METAEM_STRUCTURE_GRADIENT_H
#define METAEM_STRUCTURE_GRADIENT_H

#include "structure_slope.h"

/* At the mode: sets the log-likelihood, and the gradient of it or, with `reml`, of the restricted
 * one as the slopes follow their maximum. Quadrature replaces Laplace's method if asked for. */
void structure_differentiate(structure_slope *out, const structure_mode *mode, bool reml,
                             bool quadrature);

#endif
