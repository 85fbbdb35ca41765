"""The MaxCut relaxation: maximize <L/4, X> with diag(X) = 1 and X psd."""
