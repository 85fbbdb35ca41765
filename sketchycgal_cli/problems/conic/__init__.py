"""Programs over zero, nonnegative, second-order and psd cones, reduced to the standard form."""
