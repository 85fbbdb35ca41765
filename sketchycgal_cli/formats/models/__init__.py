"""The readers of QUBO and Ising files. `formats/qubo.py` chooses among them."""
