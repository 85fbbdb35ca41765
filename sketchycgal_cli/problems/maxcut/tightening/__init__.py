"""Bound the cut itself, with inequalities that every cut meets and the relaxation does not."""
