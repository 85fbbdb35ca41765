/* Row-by-row refinement of a factor whose rows are padded to whole groups of 32 bytes. */
#include "dispatch.h"

#define REAL float
#define LANES 8
#define SQRT sqrtf
#define NAME(name) name##_single
#include "refinement_loops.h"

#define REAL double
#define LANES 4
#define SQRT sqrt
#define NAME(name) name##_double
#include "refinement_loops.h"
