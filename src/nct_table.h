/* I_q(z) of nct_integral.h for whole orders and moderate z, which is where real studies lie and
 * where the series are slowest. Its logarithmic derivative is held as piecewise polynomials. */
#ifndef METAEM_NCT_TABLE_H
#define METAEM_NCT_TABLE_H

/* Beyond these orders the series needs few terms. So many terms to a panel leave only rounding. */
enum { NCT_TABLE_ORDERS = 512, NCT_PANEL_TERMS = 10 };

/* A logarithm and its first four derivatives. */
typedef struct {
  double value, d1, d2, d3, d4;
} nct_jet;

/* Polynomials in the distance from the panel's centre, in units of its width. */
typedef struct {
  double slope[NCT_PANEL_TERMS];     /* d log I / dz */
  double value[NCT_PANEL_TERMS + 1]; /* log I(z) - log I(0) */
} nct_panel;

typedef struct {
  const nct_panel *panels;
  double order, per_width;
  double reach;       /* the panels cover |z| < reach */
  double first_place; /* the number of panels below z = 0 */
} nct_table;

/* Computes the tables. Call it once, before any thread starts; they are constants from then on. */
void nct_tabulate(void);

/* NULL if the order is not tabulated. */
const nct_table *nct_table_of(double order);

/* The first ten terms of a polynomial, grouped so that few operations wait for each other. */
static inline double nct_polynomial(const double *c, double x) {
  const double x2 = x * x;
  const double x4 = x2 * x2;
  const double high = (c[6] + c[7] * x) + (c[8] + c[9] * x) * x2;
  return (c[0] + c[1] * x) + (((c[2] + c[3] * x) + (c[4] + c[5] * x) * x2) + high * x4) * x2;
}

/* The panel that holds z, and in *x the place of z within it. Needs |z| < reach. */
static inline const nct_panel *nct_panel_at(const nct_table *table, double z, double *x) {
  const double place = z * table->per_width;
  const int index = (int)(place + table->first_place);
  *x = place - (index + (0.5 - table->first_place));
  return &table->panels[index];
}

static inline double nct_panel_value(const nct_panel *panel, double x) {
  return panel->value[0] + x * nct_polynomial(&panel->value[1], x);
}

/* The derivatives in z. With r the first, the rest follow from r' = q + 1 + z r - r^2. */
static inline nct_jet nct_panel_jet(const nct_panel *panel, double x, double order, double z) {
  const double r = nct_polynomial(panel->slope, x);
  const double w = 2 * r - z;
  const double d2 = order + 1 + r * (z - r);
  const double d3 = r - w * d2;
  return (nct_jet){.d1 = r, .d2 = d2, .d3 = d3, .d4 = 2 * d2 * (1 - d2) - w * d3};
}

#endif
