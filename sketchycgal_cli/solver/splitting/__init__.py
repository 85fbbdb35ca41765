"""Operator splitting, for problems that have nearly as many constraints as X has entries."""
