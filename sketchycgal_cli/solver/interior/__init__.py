"""An interior-point method, which finishes small problems that are too ill-conditioned."""
