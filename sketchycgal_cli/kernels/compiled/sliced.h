/* A sparse matrix in slices of 8 rows (sliced ELLPACK), and the loops over a range of slices. */
#include "dispatch.h"

#define SLICE 8
/* The slices in one partial sum. */
#define BLOCK 256

/* Two column numbers come in one load. */
#define FIRST_WORD(pair) ((uint32_t)((pair) >> (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 32 : 0)))
#define SECOND_WORD(pair) ((uint32_t)((pair) >> (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 0 : 32)))

/* Weights of +1 and -1 take no room in a slice: each is the top bit of its column number. */
enum { UNIT_WEIGHTS, SIGN_WEIGHTS, SINGLE_WEIGHTS, DOUBLE_WEIGHTS };
#define SIGN_BIT 0x80000000u
#define BITS_OF_ONE 0x3f800000u

/* Slice s holds entries starts[s] to starts[s + 1], one column of 8 after another. A slice with
   no entries is read from the compressed rows: that is where hubs stay, unpadded. A block's
   lead says how far past its rows its farthest columns lie. */
typedef struct {
    int64_t size;
    int weight_kind;
    const int64_t *starts;
    const int64_t *leads;
    const uint32_t *columns;
    const void *values;
    const int64_t *offsets;
    const int32_t *neighbours;
    const void *weights;
} sliced_matrix;

typedef float VECTOR_OF(float, 4) four_floats;
typedef double VECTOR_OF(double, 4) four_doubles;
typedef uint32_t VECTOR_OF(uint32_t, 4) four_words;
typedef uint16_t VECTOR_OF(uint16_t, 4) four_halves;

/* GCC has had the conversion of whole vectors since version 9. */
#if defined(__clang__) || __GNUC__ >= 9
#define CONVERT_FOUR(v, type) __builtin_convertvector(v, type)
#else
#define CONVERT_FOUR(v, type) ((type){(v)[0], (v)[1], (v)[2], (v)[3]})
#endif

/* A single-precision basis keeps the top 16 bits of each number (bfloat16). */
#define REAL float
#define QUAD four_floats
#define STORED uint16_t
#define STORE(place, v) \
    (*(four_halves *)(place) = CONVERT_FOUR(((four_words)(v) + 0x8000) >> 16, four_halves))
#define ROOT sqrtf
#define NAME(name) name##_single
INLINE float widen_single(uint16_t stored) {
    union { uint32_t bits; float value; } number = {(uint32_t)stored << 16};
    return number.value;
}
#include "sliced_loops.h"

#define REAL double
#define QUAD four_doubles
#define STORED double
#define STORE(place, v) (*(four_doubles *)(place) = (v))
#define ROOT sqrt
#define NAME(name) name##_double
INLINE double widen_double(double stored) { return stored; }
#include "sliced_loops.h"
