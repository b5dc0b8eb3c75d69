/* Integrates each latent out by adaptive quadrature, where the structure has their `members`. */
#ifndef METAEM_STRUCTURE_QUADRATURE_H
#define METAEM_STRUCTURE_QUADRATURE_H

#include "structure_slope.h"

/* Sets the log-likelihood and the rows' scores, and adds to the gradient. */
void structure_integrate(structure_slope *out, const structure_mode *mode);

#endif
