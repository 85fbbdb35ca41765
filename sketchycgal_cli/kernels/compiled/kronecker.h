#include "dispatch.h"

/* Square arrays have sides of `width`, a multiple of 8, and blocks have `height` rows, a multiple
   of 4. All are zero beyond `order`. */
typedef struct {
    int64_t order, width, height, products, pair_count;
    const int64_t *pairs;
    const void *reflector, *layers, *blocks;
    void *scratch;
    double corner, head;
} form;

#define REAL float
#define NAMED(name) name##_single
#include "kronecker_loops.h"
#undef REAL
#undef NAMED

#define REAL double
#define NAMED(name) name##_double
#include "kronecker_loops.h"
#undef REAL
#undef NAMED
