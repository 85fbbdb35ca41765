# The paper's synthetic experiment: a random signal, 12 masks, and a stop at 1% from the truth.
#   sketchycgal phase-retrieval --config configs/phase-retrieval.yaml
# A local method then takes the rounded signal further; the record has both errors.
problem: phase-retrieval
n: 10000
R: 5
target_error: 1e-2
refine: 50
