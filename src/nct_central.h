#ifndef METAEM_NCT_CENTRAL_H
#define METAEM_NCT_CENTRAL_H

/* P(|T| > |t|) for the central t on a whole number of df, or on 0 for the normal. */
double nct_two_sided_p(double t, int df);

#endif
