"""Cython loops. Each module has a twin of the same name and functions in `twins`."""
