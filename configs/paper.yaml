# The method as the paper prints it, with the settings of its MaxCut experiments.
#   sketchycgal maxcut datasets/torus400.txt --config configs/paper.yaml
preset: paper
R: 10
tol: 1e-1
