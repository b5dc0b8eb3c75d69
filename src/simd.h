/* The only file that knows of vector instructions. Code on `quad` is portable: the compiler splits
 * it to fit the registers it has. */
#ifndef METAEM_SIMD_H
#define METAEM_SIMD_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

/* Quads are passed by address, as their calling convention depends on the processor. */
typedef double quad __attribute__((vector_size(4 * sizeof(double))));
typedef int64_t quad_mask __attribute__((vector_size(4 * sizeof(int64_t))));
typedef int quad_index __attribute__((vector_size(4 * sizeof(int))));

/* A second copy of the function, for AVX2, is chosen at load if the processor has it. That set has
 * no fused operations, so both copies round alike. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define SIMD_DISPATCH __attribute__((target_clones("avx2", "default")))
#else
#define SIMD_DISPATCH
#endif

/* For the parts of such a function, which must be compiled into each copy. */
#define SIMD_INLINE static inline __attribute__((always_inline))

#define QUAD(array) ((quad){(array)[0], (array)[1], (array)[2], (array)[3]})
#define QUAD_OF(x) ((quad){(x), (x), (x), (x)})
#define QUAD_STORE(array, value) memcpy((array), (const quad[]){(value)}, sizeof(quad))
#define QUAD_IF(test, yes, no)                                                                     \
  ((quad)(((quad_mask)(test) & (quad_mask)(yes)) | (~(quad_mask)(test) & (quad_mask)(no))))

SIMD_INLINE bool quad_all(const quad_mask *mask) {
  return ((*mask)[0] & (*mask)[1] & (*mask)[2] & (*mask)[3]) != 0;
}

SIMD_INLINE void quad_sqrt(quad *root, const quad *x) {
#ifdef __SSE2__
  const __m128d low = _mm_sqrt_pd((__m128d){(*x)[0], (*x)[1]});
  const __m128d high = _mm_sqrt_pd((__m128d){(*x)[2], (*x)[3]});
  *root = (quad){low[0], low[1], high[0], high[1]};
#else
  *root = (quad){sqrt((*x)[0]), sqrt((*x)[1]), sqrt((*x)[2]), sqrt((*x)[3])};
#endif
}

#endif
