#ifndef METAEM_ALLOCATOR_H
#define METAEM_ALLOCATOR_H

#include <stddef.h>

/* Gives zeroed memory that the caller owns. It is never called on a thread. */
typedef void *(*allocator)(size_t count, size_t size);

#endif
