# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The pointwise work between the Fourier transforms of phase retrieval.

Complex arrays come as real views, so their last axis is twice as long.
"""

from cython cimport floating
from libc.stdint cimport int64_t

cdef extern from "fields.h" nogil:
    void weigh_single(int64_t, const float *, float *)
    void weigh_double(int64_t, const double *, double *)
    void add_product_single(int64_t, const float *, float, const float *, float *)
    void add_product_double(int64_t, const double *, double, const double *, double *)


def weigh(floating[::1] fields, const floating[::1] weights):
    with nogil:
        if floating is float:
            weigh_single(weights.shape[0], &weights[0], &fields[0])
        else:
            weigh_double(weights.shape[0], &weights[0], &fields[0])


def squared_moduli(const floating[::1] fields, floating[::1] out):
    cdef int64_t i
    with nogil:
        for i in range(out.shape[0]):
            out[i] = fields[2 * i] * fields[2 * i] + fields[2 * i + 1] * fields[2 * i + 1]


cdef inline void add_product(int64_t size, const floating *pupil, floating sign,
                             const floating *source, floating *target) noexcept nogil:
    if floating is float:
        add_product_single(size, pupil, sign, source, target)
    else:
        add_product_double(size, pupil, sign, source, target)


def cut_windows(const floating[:, ::1] spectrum, const int64_t[:, ::1] corners,
                const floating[:, ::1] pupil, floating[:, :, ::1] frames):
    cdef int64_t frame, row, width = pupil.shape[1] // 2
    with nogil:
        for frame in range(corners.shape[0]):
            for row in range(pupil.shape[0]):
                add_product(width, &pupil[row, 0], <floating>1,
                            &spectrum[corners[frame, 0] + row, 2 * corners[frame, 1]],
                            &frames[frame, row, 0])


def paste_windows(floating[:, ::1] spectrum, const int64_t[:, ::1] corners,
                  const floating[:, ::1] pupil, const floating[:, :, ::1] frames):
    cdef int64_t frame, row, width = pupil.shape[1] // 2
    with nogil:
        for frame in range(corners.shape[0]):
            for row in range(pupil.shape[0]):
                add_product(width, &pupil[row, 0], <floating>-1, &frames[frame, row, 0],
                            &spectrum[corners[frame, 0] + row, 2 * corners[frame, 1]])
