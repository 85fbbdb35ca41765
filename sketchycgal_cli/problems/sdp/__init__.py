"""Any semidefinite program, given by its primitives or by its matrices."""
