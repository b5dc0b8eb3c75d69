/* The families of rows, by name. */
#ifndef METAEM_FAMILY_H
#define METAEM_FAMILY_H

#include "study.h"

/* NULL if there is none of that name. */
const family *family_named(const char *name);

#endif
