# A quadratic assignment problem: a quick bound, then a long local search.
#   sketchycgal qap datasets/workshop12.dat --config configs/qap.yaml
problem: qap
tol: 5e-2
time_limit: 60
polish: 500000
