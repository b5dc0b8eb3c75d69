#include "call_rows.h"

#include <string.h>

#include "call_input.h"
#include "family.h"

/* More families than one fit could mix. */
enum { MAX_FAMILIES = 16 };

/* A family's columns, and room for the designs of its rows. */
typedef struct {
  SEXP name;
  const family *family;
  const double *columns[FAMILY_MAX_FIELDS];
  int fields;
  char *next_design;
  const char *last_design;
} family_input;

const family *input_family(SEXP list, int i) {
  SEXP names = input_element(list, "family");
  input_check(TYPEOF(names) == STRSXP && i < XLENGTH(names), "family");
  const family *found = family_named(CHAR(STRING_ELT(names, i)));
  input_check(found != NULL, "family");
  return found;
}

/* `first` is the family's first row. */
static family_input open_family(SEXP list, SEXP names, int first, int k) {
  family_input input = {.name = STRING_ELT(names, first), .family = input_family(list, first)};
  const char *const *fields = input.family->fields;
  for (; input.fields < FAMILY_MAX_FIELDS && fields[input.fields] != NULL; input.fields++) {
    input.columns[input.fields] = input_doubles(list, fields[input.fields], k, true);
  }
  input.next_design = input_allocate((size_t)(k - first), input.family->design_size);
  return input;
}

/* A row shares the design of the one before if they are alike, which selection models exploit. */
static void read_row(study *row, family_input *input, int i, family_reader *reader) {
  const size_t size = input->family->design_size;
  double fields[FAMILY_MAX_FIELDS];
  for (int j = 0; j < input->fields; j++) {
    fields[j] = input->columns[j][i];
  }
  row->family = input->family;
  input_check(row->family->read(row, input->next_design, fields, reader), "family");
  if (input->last_design == NULL || memcmp(input->last_design, input->next_design, size) != 0) {
    input->last_design = input->next_design;
    input->next_design += size;
  }
  row->design = input->last_design;
  row->family->approximate(row);
}

study *input_rows(SEXP list, int k) {
  SEXP names = input_element(list, "family");
  input_check(TYPEOF(names) == STRSXP && XLENGTH(names) == k, "family");
  study *rows = input_allocate((size_t)k, sizeof(study));
  family_reader reader = {.take = input_allocate, .unbiased = input_flag(list, "unbiased")};
  family_input inputs[MAX_FAMILIES];
  int known = 0;
  for (int i = 0; i < k; i++) {
    int f = 0;
    while (f < known && inputs[f].name != STRING_ELT(names, i)) { /* R keeps one copy of a string */
      f++;
    }
    if (f == known) {
      input_check(known < MAX_FAMILIES, "family");
      inputs[known++] = open_family(list, names, i, k);
    }
    read_row(&rows[i], &inputs[f], i, &reader);
  }
  return rows;
}
