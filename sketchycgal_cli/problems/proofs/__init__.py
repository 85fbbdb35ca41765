"""What the problems' verifications share. None of it is shared with the solver."""
