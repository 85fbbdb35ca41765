"""The minimum bisection of a graph."""
