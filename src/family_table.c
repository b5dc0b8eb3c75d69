#include "family_table.h"

#include "family_normal.h"

/* Once it is read, the row belongs to the normal family. */
static bool read_table(study *row, void *design, const double *fields, family_reader *reader) {
  table_design *table = design;
  const double *cells = &fields[T_FIELD_RESULT + 1];
  *table = (table_design){.events1 = cells[0], .n1 = cells[1], .events2 = cells[2], .n2 = cells[3]};
  row->family = &family_normal;
  return t_read(row, &table->normal, fields, reader);
}

const family family_table = {.name = "table",
                             .fields = {T_DESIGN_FIELDS, "d", "events1", "n1", "events2", "n2"},
                             .design_size = sizeof(table_design),
                             .read = read_table};
