/* The papers' EM algorithm, run to convergence without acceleration. */
#ifndef METAEM_SOLVE_PLAIN_EM_H
#define METAEM_SOLVE_PLAIN_EM_H

#include "solve_general.h"

/* `result` must hold the global maximum. EM can neither reach tau2 = 0 nor leave the hill it
 * starts on, so that maximum says where to start if the papers' start will not do. */
void solve_plain_em(general_model *model, const fit_problem *problem, const fit_settings *settings,
                    fit_result *result);

#endif
