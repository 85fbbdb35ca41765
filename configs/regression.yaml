# The regression gate. From the repository root:
#   sketchycgal suite configs/regression.yaml --out results/regression
#   sketchycgal compare configs/regression-baseline.jsonl results/regression
# docs/compare.md says how to renew the baseline.
instances:
  - path: &small
      - ../datasets/torus400.txt
      - ../datasets/random500.txt
      - ../datasets/geometric800.mtx
      - ../datasets/powerlaw1000.mtx
      - ../datasets/delaunay1024.graph
      - ../datasets/road2000.graph
    settings: {method: sketchycgal, tol: 1e-1}
  - path: *small
    settings: {method: hybrid, tol: [1e-2, 1e-3]}
  - ../datasets/torus10000.txt
settings:
  R: 10
  seed: 0
  threads: 1
