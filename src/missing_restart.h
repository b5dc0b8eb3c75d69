/* Other starts for a mixture over unknown levels, whose maxima differ in which studies join which.
 */
#ifndef METAEM_MISSING_RESTART_H
#define METAEM_MISSING_RESTART_H

#include "missing_step.h"

/* The number of starts to try. */
int missing_restart_count(const fit_problem *problem);

/* Moves `theta`, a maximum at this tau2, so that one level's mean meets the highest or the lowest
 * study that may belong to it. False, with no move, if its known studies hold it in place. */
bool missing_restart(joint_step *step, const fit_problem *problem, double *theta, double tau2,
                     int which);

#endif
