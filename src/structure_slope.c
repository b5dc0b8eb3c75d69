#include "structure_slope.h"

#include "linalg.h"

structure_slope structure_slope_new(const fit_problem *shape, allocator take) {
  const structure *s = shape->structure;
  const int p = fit_slopes(shape);
  return (structure_slope){
      .gradient = fit_matrix_new(take, structure_multiplier_count(s), 1),
      .push = fit_matrix_new(take, p, 1),
      .score = fit_matrix_new(take, s->rows, 1),
      .variance = fit_matrix_new(take, s->rows, 1),
      .inverse = take(s->pattern.size, sizeof(double)),
      .by_loading = fit_matrix_new(take, s->cells.first[s->rows], 1),
      .adjoint = fit_matrix_new(take, s->latents, 1),
      .slope_adjoint = fit_matrix_new(take, p, 1),
      .work = fit_matrix_new(take, p, 1),
      .nodes = fit_matrix_new(take, s->members.count > 0 ? s->rows : 0, QUADRATURE_SCRATCH)};
}

void structure_add_row(structure_slope *out, const structure_mode *mode, int i, row_gradient by) {
  const structure *s = mode->s;
  const double weight = mode->weights[i];
  const int sd = s->sd_parameter[i];
  for (int e = s->first_entry[i]; e < s->first_entry[i + 1]; e++) {
    const int cell = s->entry_cell[e];
    out->gradient[s->entries.parameter[e]] +=
        weight * s->entries.value[e] * (cell < 0 ? by.mean : out->by_loading[cell]);
  }
  out->gradient[sd] +=
      2 * weight * structure_own_share(mode->problem, i) * mode->multipliers[sd] * by.s2;
  if (i < mode->problem->k) {
    linalg_add(out->gradient, weight * by.mean, structure_x(mode, i), mode->p);
  }
}
