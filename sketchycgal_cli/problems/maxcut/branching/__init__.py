"""Branch and cut, for `--exact`."""
