#include "batch_studies.h"

void batch_reader_init(batch_reader *reader, const batch_input *input, allocator take) {
  const int k = input->shape.k;
  reader->designs = take((size_t)k, sizeof(t_design));
  reader->sizes = fit_matrix_new(take, k, 2);
  reader->to_d = fit_matrix_new(take, k, 1);
  reader->rows = take((size_t)k, sizeof(study));
  reader->x = fit_matrix_new(take, k, fit_columns(&input->shape));
  reader->problem = input->shape;
  reader->problem.rows = reader->rows;
  reader->problem.x = reader->x;
  reader->problem.categories.origin = reader->origin = take((size_t)k, sizeof(int));
}

static bool set_sizes(batch_reader *reader, batch_form form, int i, double n1, double n2) {
  if (!batch_valid_sizes(n1, n2)) {
    return false;
  }
  if (n1 != reader->sizes[2 * i] || n2 != reader->sizes[2 * i + 1]) {
    reader->sizes[2 * i] = n1;
    reader->sizes[2 * i + 1] = n2;
    reader->designs[i] = batch_design(&reader->laws, n1, n2);
    reader->to_d[i] = batch_to_d(form, &reader->designs[i]);
  }
  return true;
}

bool batch_read(batch_reader *reader, const batch_input *input, int outcome) {
  const int columns = fit_columns(&input->shape);
  const nct_law normal = {.df = INFINITY, .correction = 1};
  bool valid = true;
  int k = 0;
  for (int i = 0; i < input->shape.k; i++) {
    const int column = input->order[i] - 1;
    const double effect = batch_entry(&input->effect, outcome, column);
    const double first = batch_entry(&input->first, outcome, column);
    const double second = batch_entry(&input->second, outcome, column);
    if (isnan(effect) || isnan(first) || isnan(second)) {
      continue;
    }
    if (input->form == FORM_YI) {
      valid &= first > 0 && isfinite(first);
      reader->designs[i] = (t_design){.law = normal, .unit = first, .size = INFINITY};
      reader->to_d[i] = 1;
    } else {
      valid &= set_sizes(reader, input->form, i, first, second);
    }
    study *row = &reader->rows[k];
    *row = (study){.family = input->family,
                   .design = &reader->designs[i],
                   .result = {effect * reader->to_d[i]}};
    row->family->approximate(row);
    valid &= !isinf(effect);
    for (int j = 0; j < columns; j++) {
      reader->x[(size_t)k * (size_t)columns + (size_t)j] = fit_row_x(&input->shape, i)[j];
    }
    reader->origin[k++] = i;
  }
  reader->problem.k = k;
  return valid;
}
