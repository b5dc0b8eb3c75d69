/* Where the Cholesky factor of a sparse symmetric matrix is not zero. The columns are eliminated in
 * the order given. Nested effects, innermost first, fill nothing in; crossed ones end in a dense
 * block, which is stored as LAPACK wants it. */
#ifndef METAEM_SPARSE_PATTERN_H
#define METAEM_SPARSE_PATTERN_H

#include <stdbool.h>

#include "allocator.h"

typedef struct {
  int n;
  int first_dense;  /* the first column of the dense block, or n */
  size_t size;      /* of an array of values */
  size_t *start;    /* where each column's values begin, with its diagonal entry */
  int *length;      /* of each column, from the diagonal down */
  const int **rows; /* each column's rows, ascending */
} sparse_pattern;

/* Set s is members[first[s]] to
 * members[first[s + 1] - 1], in ascending order. */
typedef struct {
  int count;
  const int *first, *members;
} sparse_sets;

/* Puts each number i below `count` in set owners[i], or in none if that is -1. */
sparse_sets sparse_sets_of(const int *owners, int count, int sets, allocator take);

/* Each set of columns, of each of the `kinds`, is a full block of the matrix. False if the factor
 * would be too large to hold. */
bool sparse_pattern_new(sparse_pattern *pattern, int n, const sparse_sets *sets, int kinds,
                        allocator take);

/* Where an entry of the pattern is stored, for row >= column. */
size_t sparse_position(const sparse_pattern *pattern, int row, int column);

#endif
