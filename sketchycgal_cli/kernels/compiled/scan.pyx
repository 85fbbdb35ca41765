# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Turn lines of decimal numbers into an array, correctly rounded."""

from libc.math cimport ldexp
from libc.stdint cimport int32_t, uint64_t

cdef extern from *:
    int __builtin_clzll(unsigned long long) nogil

cdef enum:
    MAX_DIGITS = 19  # As many as 64 bits always hold.
    MAX_EXACT_POWER = 22  # The last power of ten that a double holds exactly.
    MAX_POWER = 80

cdef double exact_powers[MAX_EXACT_POWER + 1]
# 10^q lies in [leading, leading + 1) * 2^shift, and leading has its top bit set.
cdef uint64_t power_leading[2 * MAX_POWER + 1]
cdef int power_shift[2 * MAX_POWER + 1]


cdef tabulate_powers():
    cdef object ten = 10, power, scaled, spare
    for power in range(MAX_EXACT_POWER + 1):
        exact_powers[power] = float(ten**power)
    for power in range(-MAX_POWER, MAX_POWER + 1):
        scaled = (ten ** (power + MAX_POWER) << 512) // ten ** <object>MAX_POWER
        spare = scaled.bit_length() - 64
        power_leading[power + MAX_POWER] = scaled >> spare
        power_shift[power + MAX_POWER] = spare - 512


tabulate_powers()


cdef inline bint is_digit(unsigned char byte) noexcept:
    return <unsigned char>(byte - c'0') < 10


cdef inline bint is_blank(unsigned char byte) noexcept:
    return byte == c' ' or byte == c'\t'


cdef inline bint ends_line(unsigned char byte) noexcept:
    return byte == c'\n' or byte == c'#' or byte == c'%'


cdef inline uint64_t high_product(uint64_t a, uint64_t b) noexcept:
    cdef uint64_t a_low = <unsigned int>a, b_low = <unsigned int>b
    cdef uint64_t first = (a >> 32) * b_low + ((a_low * b_low) >> 32)
    cdef uint64_t second = a_low * (b >> 32) + <unsigned int>first
    return (a >> 32) * (b >> 32) + (first >> 32) + (second >> 32)


cdef inline bint scale(uint64_t digits, Py_ssize_t power, double* value) noexcept:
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
    value[0] = ldexp(
        <double><long long>((top >> spare) + (rest > half)),
        spare + 64 - zeros + power_shift[power + MAX_POWER],
    )
    return True


cdef const unsigned char* read_decimal(const unsigned char* start, double* value) except? NULL:
    """Read one number of any spelling. Return its end, or NULL if it is not a number."""
    cdef const unsigned char* at = start + (start[0] == c'-' or start[0] == c'+')
    cdef uint64_t digits = 0
    cdef Py_ssize_t seen = 0, significant = 0, power = 0, exponent = 0
    cdef bint fraction = False, negative
    while True:
        if is_digit(at[0]):
            digits = 10 * digits + (at[0] - c'0')
            significant += significant > 0 or at[0] != c'0'
            seen += 1
            power -= fraction
        elif at[0] == c'.' and not fraction:
            fraction = True
        else:
            break
        at += 1
    if seen == 0:
        return NULL
    if at[0] | 32 == c'e' or at[0] | 32 == c'd':  # Fortran writes 1D0.
        negative = at[1] == c'-'
        at += 1 + (negative or at[1] == c'+')
        if not is_digit(at[0]):
            return NULL
        while is_digit(at[0]):
            if exponent < 1_000_000_000:
                exponent = 10 * exponent + (at[0] - c'0')
            at += 1
        power += -exponent if negative else exponent
    if not (is_blank(at[0]) or ends_line(at[0])):
        return NULL
    if significant > MAX_DIGITS or not scale(digits, power, value):
        value[0] = float((<const char*>start)[: at - start].lower().replace(b"d", b"e"))
    elif start[0] == c'-':
        value[0] = -value[0]
    return at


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
    cdef uint64_t digits
    cdef bint negative
    if not text.endswith(b"\n") or 2 * values.shape[0] < len(text) or counts.shape[0] < len(text):
        raise ValueError("the text must end in a newline and fit the arrays")
    while at < end:
        while True:
            while is_blank(at[0]):
                at += 1
            if ends_line(at[0]):
                break
            word = at
            negative = at[0] == c'-'
            at += negative
            digits = 0
            while is_digit(at[0]):
                digits = 10 * digits + (at[0] - c'0')
                at += 1
            if 0 < at - word - negative < 16 and (at[0] == c' ' or at[0] == c'\n' or at[0] == c'\t'):
                values[total] = <double><long long>digits * (1 - 2 * negative)
            else:
                at = read_decimal(word, &values[total])
                if at == NULL:
                    return line_start, lines, word - first
            total += 1
        counts[lines] = total - line_start if total > line_start or at[0] == c'\n' else -1
        while at[0] != c'\n':
            at += 1
        at += 1
        lines += 1
        line_start = total
    return total, lines, -1
