"""The functions that the package exports: they take keywords, print nothing and return results."""
