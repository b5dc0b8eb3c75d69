#include "sparse_pattern.h"

/* LAPACK repays its overhead from about this size, once most of a column is filled anyway. */
enum { LEAST_DENSE = 32 };
static const double DENSE_SHARE = 0.6;

/* 1.6 GB of doubles, of which a fit holds two copies. */
static const double MOST_VALUES = 2e8;

sparse_sets sparse_sets_of(const int *owners, int count, int sets, allocator take) {
  int *first = take((size_t)sets + 2, sizeof(int));
  int *members = take((size_t)count, sizeof(int));
  for (int i = 0; i < count; i++) {
    first[owners[i] + 2] += owners[i] >= 0;
  }
  for (int s = 1; s <= sets; s++) {
    first[s + 1] += first[s];
  }
  for (int i = 0; i < count; i++) {
    if (owners[i] >= 0) {
      members[first[owners[i] + 1]++] = i;
    }
  }
  return (sparse_sets){sets, first, members};
}

/* For each row, a linked list of columns to its left in which it has an entry. Linking a set's
 * least member to the others is enough, since eliminating it fills in the rest. */
typedef struct {
  int *head, *next, *column; /* links count from 1, so that 0 ends a list */
} row_links;

static row_links link_sets(int n, const sparse_sets *sets, int kinds, allocator take) {
  size_t total = 1;
  for (int kind = 0; kind < kinds; kind++) {
    total += (size_t)sets[kind].first[sets[kind].count];
  }
  const row_links links = {take((size_t)n, sizeof(int)), take(total, sizeof(int)),
                           take(total, sizeof(int))};
  int link = 0;
  for (const sparse_sets *kind = sets; kind < sets + kinds; kind++) {
    for (int s = 0; s < kind->count; s++) {
      for (int at = kind->first[s] + 1; at < kind->first[s + 1]; at++) {
        links.column[++link] = kind->members[kind->first[s]];
        links.next[link] = links.head[kind->members[at]];
        links.head[kind->members[at]] = link;
      }
    }
  }
  return links;
}

/* Row i of the factor is reached by climbing the elimination tree from row i of the matrix (Liu,
 * 1986). Counts the entries of the sparse columns, and lists them if `rows` is set. */
static void walk_rows(const sparse_pattern *pattern, const row_links *links, int *parent, int *seen,
                      int *rows) {
  for (int i = 0; i < pattern->n; i++) {
    parent[i] = pattern->n;
    seen[i] = i;
    pattern->length[i] = 1;
    for (int link = links->head[i]; link != 0; link = links->next[link]) {
      for (int j = links->column[link]; j < pattern->first_dense && seen[j] != i; j = parent[j]) {
        parent[j] = parent[j] < i ? parent[j] : i;
        seen[j] = i;
        if (rows != NULL) {
          rows[pattern->start[j] + (size_t)pattern->length[j]] = i;
        }
        pattern->length[j]++;
      }
    }
  }
}

static int find_dense(const sparse_pattern *pattern) {
  for (int j = 0; j + LEAST_DENSE <= pattern->n; j++) {
    if (pattern->length[j] > DENSE_SHARE * (pattern->n - j)) {
      return j;
    }
  }
  return pattern->n;
}

bool sparse_pattern_new(sparse_pattern *pattern, int n, const sparse_sets *sets, int kinds,
                        allocator take) {
  const row_links links = link_sets(n, sets, kinds, take);
  int *parent = take((size_t)n, sizeof(int));
  int *seen = take((size_t)n, sizeof(int));
  *pattern = (sparse_pattern){.n = n,
                              .first_dense = n,
                              .start = take((size_t)n, sizeof(size_t)),
                              .length = take((size_t)n, sizeof(int)),
                              .rows = take((size_t)n, sizeof(int *))};
  walk_rows(pattern, &links, parent, seen, NULL);
  const int first_dense = pattern->first_dense = find_dense(pattern);
  const size_t width = (size_t)(n - first_dense);
  size_t sparse = 0;
  for (int j = 0; j < n; j++) {
    pattern->start[j] = j < first_dense ? sparse : sparse + (size_t)(j - first_dense) * (width + 1);
    sparse += j < first_dense ? (size_t)pattern->length[j] : 0;
  }
  pattern->size = sparse + width * width;
  if ((double)pattern->size > MOST_VALUES) {
    return false;
  }
  int *rows = take(sparse + width, sizeof(int)); /* the dense block's columns share one list */
  walk_rows(pattern, &links, parent, seen, rows);
  for (int j = 0; j < n; j++) {
    int *own = &rows[j < first_dense ? pattern->start[j] : sparse + (size_t)(j - first_dense)];
    *own = j;
    pattern->rows[j] = own;
    pattern->length[j] = j < first_dense ? pattern->length[j] : n - j;
  }
  return true;
}

size_t sparse_position(const sparse_pattern *pattern, int row, int column) {
  int low = column < pattern->first_dense ? 0 : row - column;
  for (int high = column < pattern->first_dense ? pattern->length[column] - 1 : low; low < high;) {
    const int middle = low + (high - low) / 2;
    if (pattern->rows[column][middle] < row) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return pattern->start[column] + (size_t)low;
}
