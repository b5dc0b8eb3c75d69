#include "structure_memory.h"

#include <math.h>

#include "structure.h"

/* The mixture needs four good derivatives of the first table, and the fit mostly two of the
 * second. */
static const double UNMIXED_SPACING = 0.25;
static const double MIXED_SPACING = 0.5;
/* 80 MB for each thread. */
enum { MOST_ROWS = 10000 };

struct row_memory {
  count_table unmixed, mixed;
  double s2; /* of `mixed` */
};

typedef struct {
  const study *row;
  count_table *unmixed;
  double s2;
} mixture;

structure_memory structure_memory_new(const fit_problem *shape, allocator take) {
  int capacity = 0;
  for (int i = 0; i < shape->k && i < MOST_ROWS; i++) {
    capacity = shape->rows[i].family->evaluate_from != NULL ? i + 1 : capacity;
  }
  return (structure_memory){.capacity = capacity,
                            .rows = take((size_t)capacity, sizeof(row_memory))};
}

void structure_memory_start(structure_memory *memory, const fit_problem *problem, bool wanted) {
  const int most = problem->k < memory->capacity ? problem->k : memory->capacity;
  memory->in_use = wanted ? most : 0;
  memory->many_means = problem->structure != NULL && problem->structure->members.count > 0;
  for (int i = 0; i < memory->in_use; i++) {
    count_table_clear(&memory->rows[i].unmixed, UNMIXED_SPACING, problem->rows[i].v);
    memory->rows[i].s2 = NAN;
  }
}

static nct_jet mixed_at(const void *context, double mu) {
  const mixture *m = context;
  return m->row->family->evaluate_from(m->row, mu, m->s2, m->unmixed);
}

nct_jet structure_memory_jet(const structure_memory *memory, int i, const study *row, double mu,
                             double s2) {
  if (i >= memory->in_use || row->family->evaluate_from == NULL) {
    return study_jet(row, mu, s2, true);
  }
  row_memory *own = &memory->rows[i];
  const mixture m = {row, &own->unmixed, s2};
  if (!memory->many_means) {
    return mixed_at(&m, mu);
  }
  if (own->s2 != s2) {
    count_table_clear(&own->mixed, MIXED_SPACING, row->v);
    own->s2 = s2;
  }
  return count_table_at(&own->mixed, mixed_at, &m, mu);
}
