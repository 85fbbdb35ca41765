"""What all problems share that relax, round, search and bound."""
