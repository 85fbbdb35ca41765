"""The Lovász theta number of a graph, and a stable set."""
