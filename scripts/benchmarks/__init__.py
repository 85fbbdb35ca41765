"""The benchmarks that scripts/benchmark.py runs, one to a module."""
