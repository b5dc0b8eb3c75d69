#include "count_table.h"

#include <limits.h>
#include <math.h>

enum { ORDERS = TABLE_TERMS / 2, EMPTY = INT_MIN };

/* Halving the cells gains three digits, which a thousand times the information uses up. Past the
 * second bound the values at a cell's ends are so large that their rounding would show. */
static const double PRECISE_V = 3e-3;
static const double TOO_PRECISE_V = 1e-5;
/* Where the curvature is under this share of the value, or of 1, differences of values would lose
 * it. The search for an infinite estimate goes there. */
static const double NEARLY_STRAIGHT = 1e-3;
static const double FARTHEST_CELL = 1e6;

void count_table_clear(count_table *table, double spacing, double v) {
  table->per_unit = v > PRECISE_V ? 1 / spacing : v > TOO_PRECISE_V ? 2 / spacing : 0;
  for (int slot = 0; slot < TABLE_SLOTS; slot++) {
    table->cell_index[slot] = table->knot_index[slot] = EMPTY;
  }
}

static unsigned slot_of(int index) {
  return (unsigned)index % TABLE_SLOTS;
}

/* Sets the Taylor coefficients at a knot, in units of a cell. False if they are of no use. */
static bool knot_series(count_table *table, table_function f, const void *context, int index,
                        double *series) {
  const double h = 1 / table->per_unit;
  nct_jet *l = &table->knots[slot_of(index)];
  if (table->knot_index[slot_of(index)] != index) {
    *l = f(context, index * h);
    table->knot_index[slot_of(index)] = index;
  }
  series[0] = l->value;
  series[1] = l->d1 * h;
  series[2] = l->d2 * h * h / 2;
  series[3] = l->d3 * h * h * h / 6;
  series[4] = l->d4 * h * h * h * h / 24;
  return -l->d2 > NEARLY_STRAIGHT * (1 + fabs(l->value)) && isfinite(l->d1 + l->d3 + l->d4);
}

/* Turns the coefficients of a quartic q(t) into those of q(t + by). */
static void shift(double *quartic, double by) {
  for (int done = 0; done < ORDERS - 1; done++) {
    for (int j = ORDERS - 2; j >= done; j--) {
      quartic[j] += by * quartic[j + 1];
    }
  }
}

/* The polynomial is the left series plus t^5 q(t), where q makes up the rest of the right one. */
static void fill_cell(count_table *table, table_function f, const void *context, int index) {
  static const double INVERSE_FIFTH[ORDERS] = {1, -5, 15, -35, 70}; /* t^-5, about t = 1 */
  double *cell = table->cells[slot_of(index)];
  double right[ORDERS];
  table->cell_index[slot_of(index)] = index;
  if (!knot_series(table, f, context, index, cell) ||
      !knot_series(table, f, context, index + 1, right)) {
    cell[0] = NAN;
    return;
  }
  double left[ORDERS] = {0, cell[1], cell[2], cell[3], cell[4]};
  shift(left, 1);
  right[0] -= cell[0];
  for (int j = 0; j < ORDERS; j++) {
    cell[ORDERS + j] = 0;
    for (int i = 0; i <= j; i++) {
      cell[ORDERS + j] += (right[i] - left[i]) * INVERSE_FIFTH[j - i];
    }
  }
  shift(&cell[ORDERS], -1);
}

/* Horner's rule, with the derivatives carried along. */
static nct_jet cell_at(const double *cell, double t, double per_unit) {
  nct_jet l = {cell[TABLE_TERMS - 1], 0, 0, 0, 0};
  for (int j = TABLE_TERMS - 2; j >= 0; j--) {
    l.d4 = l.d4 * t + l.d3;
    l.d3 = l.d3 * t + l.d2;
    l.d2 = l.d2 * t + l.d1;
    l.d1 = l.d1 * t + l.value;
    l.value = l.value * t + cell[j];
  }
  const double square = per_unit * per_unit;
  return (nct_jet){l.value, l.d1 * per_unit, 2 * square * l.d2, 6 * square * per_unit * l.d3,
                   24 * square * square * l.d4};
}

nct_jet count_table_at(count_table *table, table_function f, const void *context, double x) {
  const double place = x * table->per_unit;
  if (table->per_unit == 0 || !(fabs(place) < FARTHEST_CELL)) {
    return f(context, x);
  }
  const int index = (int)place - (place < (int)place);
  if (table->cell_index[slot_of(index)] != index) {
    fill_cell(table, f, context, index);
  }
  const double *cell = table->cells[slot_of(index)];
  return isnan(cell[0]) ? f(context, x) : cell_at(cell, place - index, table->per_unit);
}
