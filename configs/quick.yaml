# A first look at a graph: bounds to 10% and a polished cut.
#   sketchycgal maxcut datasets/torus10000.txt --config configs/quick.yaml
# The keys are the long flags, and a flag on the command line beats its key.
R: 10
tol: 1e-1
time_limit: 600
