#include "structure.h"

#include <math.h>

#include "linalg.h"

/* 800 MB of slots, reached only by a term with hundreds of slopes. */
static const double MOST_SLOTS = 2e8;

static void find_cells(structure *s, allocator take) {
  const structure_entries *entries = &s->entries;
  int *first = take((size_t)s->rows + 1, sizeof(int));
  int *latents = take((size_t)entries->count, sizeof(int));
  s->first_entry = take((size_t)s->rows + 1, sizeof(int));
  s->first_slot = take((size_t)s->rows + 1, sizeof(size_t));
  s->entry_cell = take((size_t)entries->count, sizeof(int));
  for (int i = 0, e = 0, cells = 0; i < s->rows; i++) {
    for (; e < entries->count && entries->row[e] == i; e++) {
      const int latent = entries->latent[e];
      if (latent >= 0 && (cells == first[i] || latents[cells - 1] != latent)) {
        latents[cells++] = latent;
      }
      s->entry_cell[e] = latent < 0 ? -1 : cells - 1;
    }
    const int own = cells - first[i];
    first[i + 1] = cells;
    s->first_entry[i + 1] = e;
    s->first_slot[i + 1] = s->first_slot[i] + (size_t)own * (size_t)(own + 1) / 2;
    s->widest_row = own > s->widest_row ? own : s->widest_row;
  }
  s->cells = (sparse_sets){s->rows, first, latents};
}

static sparse_sets block_sets(const structure *s, allocator take) {
  int *first = take((size_t)s->block_count + 1, sizeof(int));
  for (int b = 0; b < s->block_count; b++) {
    first[b + 1] = first[b] + s->blocks[b].size;
  }
  int *members = take((size_t)first[s->block_count], sizeof(int));
  for (int b = 0; b < s->block_count; b++) {
    memcpy(&members[first[b]], s->blocks[b].latents, (size_t)s->blocks[b].size * sizeof(int));
  }
  return (sparse_sets){s->block_count, first, members};
}

static void find_slots(structure *s, allocator take) {
  int *slot = s->slots = take(s->first_slot[s->rows], sizeof(int));
  const int *latents = s->cells.members;
  for (int i = 0; i < s->rows; i++) {
    for (int a = s->cells.first[i]; a < s->cells.first[i + 1]; a++) {
      for (int b = a; b < s->cells.first[i + 1]; b++) {
        *slot++ = (int)sparse_position(&s->pattern, latents[b], latents[a]);
      }
    }
  }
}

static void find_members(structure *s, allocator take) {
  const int *first = s->cells.first;
  int *latents = take((size_t)s->rows, sizeof(int));
  for (int i = 0; i < s->rows; i++) {
    latents[i] = first[i + 1] > first[i] ? s->cells.members[first[i]] : -1;
  }
  s->members = sparse_sets_of(latents, s->rows, s->latents, take);
}

void structure_compile(structure *s, allocator take) {
  find_cells(s, take);
  const sparse_sets sets[] = {s->cells, block_sets(s, take)};
  s->too_large = (double)s->first_slot[s->rows] > MOST_SLOTS ||
                 !sparse_pattern_new(&s->pattern, s->latents, sets, 2, take);
  if (s->too_large) {
    return;
  }
  find_slots(s, take);
  if (s->widest_row == 1 && s->block_count == 0) {
    find_members(s, take);
  }
}

void structure_multipliers(const structure *s, const double *parameters, double *multipliers) {
  for (int j = 0; j < s->parameters; j++) {
    multipliers[j] = s->roles[j] == ROLE_VARIANCE ? sqrt(parameters[j])
                     : s->roles[j] == ROLE_LOG_SD ? exp(parameters[j])
                                                  : parameters[j];
  }
  multipliers[s->parameters] = 1;
  for (int m = 0; m < s->map_count; m++) {
    structure_map_apply(&s->maps[m], multipliers);
  }
}

void structure_load(const structure *s, const double *multipliers, double *loadings,
                    double *offsets) {
  const structure_entries *entries = &s->entries;
  linalg_zero(loadings, s->cells.first[s->rows]);
  linalg_zero(offsets, s->rows);
  for (int e = 0; e < entries->count; e++) {
    double *sum = s->entry_cell[e] < 0 ? &offsets[entries->row[e]] : &loadings[s->entry_cell[e]];
    *sum += entries->value[e] * multipliers[entries->parameter[e]];
  }
}

void structure_times_precision(const structure *s, const double *b, int width, double *out) {
  const size_t stride = (size_t)width;
  for (size_t j = 0; j < (size_t)s->latents; j++) {
    for (size_t c = 0; c < stride; c++) {
      out[j * stride + c] = s->precision[j] * b[j * stride + c];
    }
  }
  for (const latent_block *block = s->blocks; block < s->blocks + s->block_count; block++) {
    const double *entry = block->precision;
    for (int i = 0; i < block->size; i++) {
      double *row = &out[(size_t)block->latents[i] * stride];
      for (int j = 0; j < block->size; j++) {
        linalg_add(row, *entry++, &b[(size_t)block->latents[j] * stride], width);
      }
    }
  }
}
