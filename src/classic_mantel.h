/* Mantel and Haenszel's estimators of an effect that two-by-two tables, or pairs of rates, share.
 */
#ifndef METAEM_CLASSIC_MANTEL_H
#define METAEM_CLASSIC_MANTEL_H

#include "solve_wls.h"

/* A row's weight in the common-effect estimate. Here and below, rows were read as "table". */
double classic_mantel_weight(const study *row, fit_method method);

/* For METHOD_MH_*; needs a single column of ones. With tau2 held at 0 it is their estimate, and the
 * scatter is Q about it. Otherwise that Q gives DerSimonian and Laird's tau2, and the studies are
 * weighted by their inverse variances, as in RevMan (Deeks and Higgins, 2010). */
void classic_mantel(wls_fit *wls, const fit_problem *problem, const fit_settings *settings,
                    fit_result *result);

#endif
