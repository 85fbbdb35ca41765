# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Turn lines of decimal numbers into an array, correctly rounded."""

from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy

cdef extern from *:
    const int PY_LITTLE_ENDIAN
    int __builtin_clzll(unsigned long long) nogil
    int __builtin_ctzll(unsigned long long) nogil

cdef enum:
    MAX_DIGITS = 19  # As many as 64 bits always hold.
    MAX_EXACT_POWER = 22  # The last power of ten that a double holds exactly.
    MAX_POWER = 80

cdef uint64_t small_powers[9]
cdef double exact_powers[MAX_EXACT_POWER + 1]
# 10^q lies in [leading, leading + 1) * 2^shift, and leading has its top bit set.
cdef uint64_t power_leading[2 * MAX_POWER + 1]
cdef int power_shift[2 * MAX_POWER + 1]


cdef tabulate_powers():
    cdef object ten = 10, power, scaled, spare
    for power in range(MAX_EXACT_POWER + 1):
        exact_powers[power] = float(ten**power)
    for power in range(9):
        small_powers[power] = ten**power
    for power in range(-MAX_POWER, MAX_POWER + 1):
        scaled = (ten ** (power + MAX_POWER) << 512) // ten ** <object>MAX_POWER
        spare = scaled.bit_length() - 64
        power_leading[power + MAX_POWER] = scaled >> spare
        power_shift[power + MAX_POWER] = spare - 512


tabulate_powers()


cdef inline bint is_digit(unsigned char byte) noexcept nogil:
    return <unsigned char>(byte - c'0') < 10


cdef inline bint is_blank(unsigned char byte) noexcept nogil:
    return byte == c' ' or byte == c'\t'


cdef inline bint ends_line(unsigned char byte) noexcept nogil:
    return byte == c'\n' or byte == c'#' or byte == c'%'


cdef inline const unsigned char* read_digits(
    const unsigned char* at, uint64_t* digits
) noexcept nogil:
    """Append a run of digits to `digits`, and return its end."""
    while is_digit(at[0]):
        digits[0] = 10 * digits[0] + (at[0] - c'0')
        at += 1
    return at


cdef inline const unsigned char* read_many_digits(
    const unsigned char* at, const unsigned char* end, uint64_t* digits
) noexcept nogil:
    """Do the same eight bytes at a time, which pays for long runs."""
    cdef uint64_t word, others
    cdef int length
    while PY_LITTLE_ENDIAN and end - at >= 8:
        memcpy(&word, at, 8)
        word ^= 0x3030303030303030ULL
        # A byte is now a digit if it is under 10. A carry spoils only the bytes after the run.
        others = ((word + 0x7676767676767676ULL) | word) & 0x8080808080808080ULL
        length = __builtin_ctzll(others) >> 3 if others else 8
        if length == 0:
            return at
        word <<= 64 - 8 * length
        word = (word * 10 + (word >> 8)) & 0x00FF00FF00FF00FFULL
        word = (word * 100 + (word >> 16)) & 0x0000FFFF0000FFFFULL
        word = (word * 10_000 + (word >> 32)) & 0xFFFFFFFFULL
        digits[0] = digits[0] * small_powers[length] + word
        at += length
        if length < 8:
            return at
    return read_digits(at, digits)


cdef inline uint64_t high_product(uint64_t a, uint64_t b) noexcept nogil:
    cdef uint64_t a_low = <unsigned int>a, b_low = <unsigned int>b
    cdef uint64_t first = (a >> 32) * b_low + ((a_low * b_low) >> 32)
    cdef uint64_t second = a_low * (b >> 32) + <unsigned int>first
    return (a >> 32) * (b >> 32) + (first >> 32) + (second >> 32)


cdef inline bint scale(uint64_t digits, Py_ssize_t power, double* value) noexcept nogil:
    """Round digits * 10^power to the nearest double, or return False if that takes more bits."""
    if digits == 0:
        value[0] = 0
        return True
    if digits >> 53 == 0 and -MAX_EXACT_POWER <= power <= MAX_EXACT_POWER:
        # Both operands are exact, so the one operation rounds correctly (Clinger, 1990).
        value[0] = digits / exact_powers[-power] if power < 0 else digits * exact_powers[power]
        return True
    if not -MAX_POWER <= power <= MAX_POWER:
        return False
    # The true product lies in [top, top + 2), which settles the rounding unless that interval
    # holds a midpoint between two doubles (the idea of Eisel and Lemire).
    cdef int zeros = __builtin_clzll(digits)
    cdef uint64_t top = high_product(digits << zeros, power_leading[power + MAX_POWER])
    cdef int spare = 10 + <int>(top >> 63)
    cdef uint64_t half = <uint64_t>1 << (spare - 1)
    cdef uint64_t rest = top & (2 * half - 1)
    if rest == half or rest == half - 1:
        return False
    # The leading bit of the significand adds one to the biased exponent, and so does a carry.
    cdef uint64_t bits = spare + 64 - zeros + power_shift[power + MAX_POWER] + 1074
    bits = (bits << 52) + (top >> spare) + (rest > half)
    memcpy(value, &bits, 8)
    return True


cdef inline const unsigned char* read_number(
    const unsigned char* start, const unsigned char* end, double* value
) except? NULL nogil:
    """Read one number. Return its end, or NULL if the word is not a number."""
    cdef bint negative = start[0] == c'-'
    cdef const unsigned char* first = start + (negative | (start[0] == c'+'))
    cdef uint64_t digits = 0, exponent = 0
    cdef const unsigned char* at = read_digits(first, &digits)
    cdef Py_ssize_t length = at - first, power = 0
    if 0 < length < 16 and ((at[0] == c' ') | (at[0] == c'\n') | (at[0] == c'\t')):
        value[0] = <double><long long>digits * (1 - 2 * negative)
        return at
    if at[0] == c'.':
        at = read_many_digits(at + 1, end, &digits)
        power = length + 1 - (at - first)
        length -= power
    if length == 0:
        return NULL
    while length > MAX_DIGITS and (first[0] == c'0' or first[0] == c'.'):
        length -= first[0] == c'0'
        first += 1
    if at[0] | 32 == c'e' or at[0] | 32 == c'd':  # Fortran writes 1D0.
        first = at + 1 + (at[1] == c'-' or at[1] == c'+')
        at = read_digits(first, &exponent)
        if at == first:
            return NULL
        if at - first > 9:
            length = MAX_DIGITS + 1
        power += -<Py_ssize_t>exponent if (first - 1)[0] == c'-' else <Py_ssize_t>exponent
    if not (is_blank(at[0]) or ends_line(at[0])):
        return NULL
    if length <= MAX_DIGITS and scale(digits, power, value):
        value[0] *= 1 - 2 * negative
    else:
        value[0] = read_slowly(start, at)
    return at


cdef double read_slowly(const unsigned char* start, const unsigned char* stop) except? -1 with gil:
    return float((<const char*>start)[: stop - start].lower().replace(b"d", b"e"))


def scan(bytes text, double[::1] values, int32_t[::1] counts):
    """Fill `values` with the numbers of `text`, and `counts` with how many each line has.

    `text` ends in a newline. A comment runs from # or % to the end of its line, and a line with
    nothing else counts -1. Return the numbers and lines read, and the offset of the first word
    that is not a number, or -1. Only the lines before that word's are read.
    """
    cdef const unsigned char* first = text
    cdef const unsigned char* end = first + len(text)
    cdef const unsigned char* at = first
    cdef const unsigned char* word
    cdef Py_ssize_t total = 0, lines = 0, line_start = 0
    if not text.endswith(b"\n") or 2 * values.shape[0] < len(text) or counts.shape[0] < len(text):
        raise ValueError("the text must end in a newline and fit the arrays")
    with nogil:
        while at < end:
            while True:
                while is_blank(at[0]):
                    at += 1
                if ends_line(at[0]):
                    break
                word = at
                at = read_number(word, end, &values[total])
                if at == NULL:
                    with gil:
                        return line_start, lines, word - first
                total += 1
            counts[lines] = total - line_start if total > line_start or at[0] == c'\n' else -1
            while at[0] != c'\n':
                at += 1
            at += 1
            lines += 1
            line_start = total
    return total, lines, -1
