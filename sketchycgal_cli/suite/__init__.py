"""Batches: their files, scheduling, resumption and comparison."""
