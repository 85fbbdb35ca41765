# The paper's choices in place of the tuned ones, with the settings of its MaxCut experiments.
#   sketchycgal maxcut datasets/torus400.txt --config configs/paper.yaml
preset: paper
R: 10
tol: 1e-1
