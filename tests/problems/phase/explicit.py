"""Small instances with their explicit matrices, built from the definitions in the manual."""

import numpy as np

from sketchycgal_cli.problems.phase.measurements import diffraction_patterns, microscope_stack


def complex_normal(rng, *shape):
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


def fourier(shape):
    """The unnormalized transform of a flattened array."""
    matrix = np.ones((1, 1))
    for side in shape:
        steps = np.arange(side)
        matrix = np.kron(matrix, np.exp(-2j * np.pi * np.outer(steps, steps) / side))
    return matrix


def diffraction_matrix(masks):
    return np.concatenate([fourier(mask.shape) * mask.ravel() for mask in masks])


def microscope_matrix(pupil, shifts, shape):
    """The map from the flattened picture, not its spectrum, to the fields."""
    transform = fourier(shape).reshape(*shape, -1) / np.sqrt(np.prod(shape))
    inverse = fourier(pupil.shape).conj() / np.sqrt(pupil.size)
    rows, columns = (np.arange(side) - side // 2 for side in pupil.shape)
    frames = []
    for down, across in shifts:
        window = transform[np.ix_((rows + down) % shape[0], (columns + across) % shape[1])]
        frames.append(inverse @ (pupil[..., None] * window).reshape(pupil.size, -1))
    return np.concatenate(frames)


def pattern_arrays(shape=(12,), count=10, seed=0):
    rng = np.random.default_rng(seed)
    masks, truth = complex_normal(rng, count, *shape), complex_normal(rng, *shape)
    intensities = np.abs(diffraction_matrix(masks) @ truth.ravel()) ** 2
    return {"intensities": intensities.reshape(masks.shape), "masks": masks, "truth": truth}


def stack_arrays(frame=(5, 6), shape=(9, 11), seed=0):
    """A complex pupil with a dark rim, so that some frequencies are never seen."""
    rng = np.random.default_rng(seed)
    pupil = np.exp(1j * rng.uniform(-1, 1, frame)) * rng.uniform(0.7, 1.3, frame)
    pupil[0] = pupil[:, 0] = pupil[-1, -1] = 0
    shifts = np.array([(down, across) for down in range(-2, 3) for across in range(-2, 3)])
    truth = 2 + complex_normal(rng, *shape)
    intensities = np.abs(microscope_matrix(pupil, shifts, shape) @ truth.ravel()) ** 2
    intensities = intensities.reshape(-1, *frame)
    return {"intensities": intensities, "pupil": pupil, "shifts": shifts, "truth": truth}


def instance(arrays):
    """Return the measurements, and the matrix that takes the flattened signal to the fields."""
    if "masks" in arrays:
        return diffraction_patterns(**arrays), diffraction_matrix(arrays["masks"])
    matrix = microscope_matrix(arrays["pupil"], arrays["shifts"], arrays["truth"].shape)
    return microscope_stack(**arrays), matrix


def distance(found, truth):
    """The relative error up to a global phase."""
    overlap = np.vdot(found, truth)
    return np.linalg.norm(found * overlap / abs(overlap) - truth) / np.linalg.norm(truth)
