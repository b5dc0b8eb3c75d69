/* Random numbers for threads. Each replicate has a stream of its own, fixed by the seed and its
 * index, so results do not depend on how the work is divided. The generator is Steele, Lea and
 * Flood's (2014) SplitMix64. */
#ifndef METAEM_RANDOM_H
#define METAEM_RANDOM_H

#include <stdint.h>

typedef struct {
  uint64_t state;
} random_stream;

random_stream random_stream_of(uint64_t seed, int index);

/* On (0, 1). */
double random_uniform(random_stream *stream);

double random_normal(random_stream *stream);

/* The square root of a chi-square over its df. Needs df > 0, which may be infinite. */
double random_sd_ratio(random_stream *stream, double df);

#endif
