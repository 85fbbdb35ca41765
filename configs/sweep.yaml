# A small suite: the bundled graphs at two ranks and two seeds.
#   sketchycgal suite configs/sweep.yaml --out results/sweep --jobs 2
instances:
  - ../datasets/*.txt
  - ../datasets/*.graph
  - path: ../datasets/torus10000.txt
    settings: {seed: 0}
settings:
  R: [5, 10]
  seed: [0, 1]
  tol: 1e-1
  cut_out: cuts/{instance}-R{R}-seed{seed}.txt
limits:
  seconds: 300
  memory_mb: 2000
