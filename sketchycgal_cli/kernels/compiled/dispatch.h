/* The kernels are built for a generic CPU. Where the loader can choose between versions of a
   function, those marked DISPATCHED also get one for AVX2. */
#ifndef SKETCHYCGAL_DISPATCH_H
#define SKETCHYCGAL_DISPATCH_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#if !defined(__x86_64__) || !defined(__GLIBC__) || !__has_attribute(target_clones)
#define DISPATCHED static
#elif !defined(__clang__) && __GNUC__ >= 12
#define DISPATCHED static __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
/* Other compilers take only one feature for a version, so they go without FMA. */
#define DISPATCHED static __attribute__((target_clones("avx2", "default")))
#endif

#define INLINE static inline __attribute__((always_inline))

/* A sweep over more than CACHE_BYTES of rows prefetches the end of the edge EDGES_AHEAD on. */
#define CACHE_BYTES (4 << 20)
#define EDGES_AHEAD 48

/* Vectors of `lanes` numbers that may be read from any array of them. */
#define VECTOR_OF(type, lanes) \
    __attribute__((vector_size(sizeof(type) * (lanes)), aligned(sizeof(type)), may_alias))

#endif
