#include "nct_table.h"

#include <math.h>
#include <stddef.h>

#include "nct_integral.h"

/* Room for every order's panels; nct_tabulate() stops if it runs out. */
enum { POOL_PANELS = 4000 };

/* Beyond this |z| the saddle-point series holds at any order. */
static const double REACH = 9.2;

/* A panel's width is sqrt(nu) over this. The nearest complex zero of I is about 2 sqrt(nu) away,
 * which leaves only rounding error. */
static const double PANELS_PER_ROOT = 4;

/* Keeps rounding from placing a z beyond the last panel. */
static const double EDGE_MARGIN = 1e-9;

static nct_panel pool[POOL_PANELS];
static nct_table tables[NCT_TABLE_ORDERS];

/* Turns values at the nodes into the coefficients of the polynomial through them: divided
 * differences first, and then their expansion about zero. */
static void interpolate(const double *nodes, double *c) {
  for (int order = 1; order < NCT_PANEL_TERMS; order++) {
    for (int j = NCT_PANEL_TERMS - 1; j >= order; j--) {
      c[j] = (c[j] - c[j - 1]) / (nodes[j] - nodes[j - order]);
    }
  }
  for (int node = NCT_PANEL_TERMS - 2; node >= 0; node--) {
    for (int j = node; j < NCT_PANEL_TERMS - 1; j++) {
      c[j] -= nodes[node] * c[j + 1];
    }
  }
}

/* Leaves the value 0 at the centre. */
static void fill_panel(nct_panel *panel, const nct_order *order, const double *nodes, double centre,
                       double width) {
  for (int j = 0; j < NCT_PANEL_TERMS; j++) {
    const nct_saddle at = nct_saddle_at(order, (centre + nodes[j]) * width, false);
    panel->slope[j] = at.v + at.excess;
  }
  interpolate(nodes, panel->slope);
  panel->value[0] = 0;
  for (int j = 0; j < NCT_PANEL_TERMS; j++) {
    panel->value[j + 1] = panel->slope[j] * width / (j + 1);
  }
}

/* Fills `count` panels on one side of z = 0, outward, so that each value joins the last. */
static void fill_side(nct_panel *panel, int count, int direction, const nct_order *order,
                      const double *nodes, double width) {
  double edge = 0;
  for (int j = 0; j < count; j++, panel += direction) {
    fill_panel(panel, order, nodes, direction * (j + 0.5), width);
    panel->value[0] = edge - nct_panel_value(panel, -0.5 * direction);
    edge = nct_panel_value(panel, 0.5 * direction);
  }
}

void nct_tabulate(void) {
  double nodes[NCT_PANEL_TERMS];
  for (int j = 0; j < NCT_PANEL_TERMS; j++) {
    nodes[j] = cos(NCT_PI * (j + 0.5) / NCT_PANEL_TERMS) / 2; /* Chebyshev's */
  }
  int used = 0;
  for (int q = 0; q < NCT_TABLE_ORDERS; q++) {
    const nct_order order = nct_order_of(q);
    const double width = sqrt(order.nu) / PANELS_PER_ROOT;
    const int side = (int)ceil(REACH / width);
    if (used + 2 * side > POOL_PANELS) {
      return;
    }
    fill_side(&pool[used + side], side, 1, &order, nodes, width);
    fill_side(&pool[used + side - 1], side, -1, &order, nodes, width);
    tables[q] = (nct_table){&pool[used], q, 1 / width, side * width * (1 - EDGE_MARGIN), side};
    used += 2 * side;
  }
}

const nct_table *nct_table_of(double order) {
  const bool listed = order >= 0 && order < NCT_TABLE_ORDERS && order == (int)order;
  return listed && tables[(int)order].panels != NULL ? &tables[(int)order] : NULL;
}
