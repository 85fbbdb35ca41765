# Bounds to four digits, and a longer search for the cut. It exits with 3 if it falls short.
#   sketchycgal maxcut datasets/random500.txt --config configs/accurate.yaml
method: hybrid
tol: 1e-4
polish: 10000
strict: true
