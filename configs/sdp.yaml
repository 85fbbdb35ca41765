# A suite of SDPA files: the bundled ones, at two tolerances.
#   sketchycgal suite configs/sdp.yaml --out results/sdp
problem: sdp
instances:
  - ../datasets/*.dat-s
settings:
  tol: [1e-1, 1e-2]
  time_limit: 600
