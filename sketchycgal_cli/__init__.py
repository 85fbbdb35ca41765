"""Huge semidefinite programs in small memory, with certified bounds."""
