/* Rows whose effect is normal, with a known variance. */
#ifndef METAEM_FAMILY_NORMAL_H
#define METAEM_FAMILY_NORMAL_H

#include "study.h"

extern const family family_normal;

#endif
