"""Quadratic assignment: the relaxation, its rounding and a local search."""
