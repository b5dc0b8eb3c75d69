#include "call_missing.h"

#include "call_input.h"

static int length_of(SEXP list, const char *name) {
  return Rf_length(input_element(list, name));
}

static void input_factors(SEXP list, category_table *table) {
  table->factors = length_of(list, "levels");
  table->levels = input_integers(list, "levels", table->factors, true);
  table->width = input_integers(list, "width", table->factors, true);
  input_check(table->factors > 0, "levels");
  for (int f = 0; f < table->factors; f++) {
    input_check(table->levels[f] > 1 && table->width[f] > (f > 0 ? table->width[f - 1] : 0),
                "levels");
    table->parameters += (table->levels[f] - 1) * table->width[f];
  }
}

static void input_levels(SEXP list, category_table *table) {
  const int factors = table->factors;
  const int *level = input_integers(list, "level", (R_xlen_t)table->completions * factors, true);
  int *shared = input_allocate((size_t)table->completions, sizeof(int));
  table->level = level;
  table->shared = shared;
  for (int c = 0; c < table->completions; c++, level += factors) {
    for (int f = 0; f < factors; f++) {
      input_check(level[f] >= 0 && level[f] < table->levels[f], "level");
      shared[c] += c > 0 && shared[c] == f && level[f] == level[f - factors];
    }
  }
}

static void input_categories(SEXP list, fit_problem *problem) {
  category_table *table = &problem->categories;
  input_factors(list, table);
  table->first = input_integers(list, "first", (R_xlen_t)problem->k + 1, true);
  for (int i = 0; i < problem->k; i++) {
    input_check(table->first[0] == 0 && table->first[i] < table->first[i + 1], "first");
  }
  const R_xlen_t count = table->completions = table->first[problem->k];
  input_levels(list, table);
  table->x = input_doubles(list, "x", count * fit_columns(problem), true);
  table->predictors =
      input_doubles(list, "predictors", count * table->width[table->factors - 1], true);
}

static void input_anchors(SEXP list, fit_problem *problem) {
  anchor_table *anchors = &problem->anchors;
  anchors->count = length_of(list, "column");
  anchors->column = input_integers(list, "column", anchors->count, true);
  anchors->target = input_doubles(list, "target", anchors->count, true);
  anchors->w = input_doubles(list, "w", (R_xlen_t)anchors->count * problem->complete, true);
  for (int j = 0; j < anchors->count; j++) {
    input_check(anchors->column[j] >= 0 && anchors->column[j] < problem->incomplete, "column");
  }
}

void input_missing(SEXP list, fit_problem *problem) {
  if (length_of(list, "categories") > 0) {
    input_categories(input_element(list, "categories"), problem);
  }
  if (length_of(list, "anchors") > 0) {
    input_anchors(input_element(list, "anchors"), problem);
  }
}
