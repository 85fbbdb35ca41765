# All of Gset, at the paper's rank and tolerance:
#   sketchycgal fetch gset
#   sketchycgal suite configs/gset.yaml --out results/gset --jobs 2
instances: ["~/.cache/sketchycgal/gset/G*.txt"]
settings:
  R: 10
  tol: 1e-1
  time_limit: 600
