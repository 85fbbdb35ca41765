"""The hybrid method for any SDP: an augmented Lagrangian over a factor X = V V*."""
