"""Each problem as the solver sees it, with its scaling and rounding."""
