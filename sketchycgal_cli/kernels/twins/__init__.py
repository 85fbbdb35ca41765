"""NumPy versions of the compiled loops. Their docstrings are the contract for both."""
