#include "family.h"

#include <string.h>

/* One line a family. Its file defines the table family_<name>. */
// clang-format off
#define EACH_FAMILY(DO) \
  DO(normal) \
  DO(nct) \
  DO(table) \
  DO(binomial) \
  DO(poisson) \
  DO(hypergeometric) \
  DO(range)
// clang-format on

#define DECLARE(name) extern const family family_##name;
#define LIST(name) &family_##name,

EACH_FAMILY(DECLARE)

const family *family_named(const char *name) {
  static const family *const families[] = {EACH_FAMILY(LIST) NULL};
  const family *const *found = families;
  while (*found != NULL && strcmp((*found)->name, name) != 0) {
    found++;
  }
  return *found;
}
