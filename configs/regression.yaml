# The regression gate: every problem, every method and the paper's preset. From the repository root:
#   sketchycgal suite configs/regression.yaml --out results/regression --jobs 2
#   sketchycgal compare configs/regression-baseline.csv results/regression --medians
# docs/compare.md says how to renew the baseline.
instances:
  - path: &graphs
      - ../datasets/torus400.txt
      - ../datasets/random500.txt
      - ../datasets/geometric800.mtx
      - ../datasets/powerlaw1000.mtx
      - ../datasets/delaunay1024.graph
      - ../datasets/road2000.graph
      - ../datasets/torus10000.txt
    settings: {tol: 1e-1}
  - path: [../datasets/torus400.txt, ../datasets/random500.txt]
    settings: {tol: 1e-2}
  - path: *graphs
    settings: {method: hybrid, tol: [1e-2, 1e-3]}
  - path: [../datasets/torus400.txt, ../datasets/road2000.graph]
    settings: {method: hybrid, tol: 1e-4}
  - path: ../datasets/torus400.txt
    settings: {method: [cgal, thincgal], max_iters: 1000}
  - path: ../datasets/torus400.txt
    settings: {preset: paper}
  - path: [../datasets/torus400.txt, ../datasets/road2000.graph]
    settings: {tighten: true}

  - problem: qubo
    path: ../datasets/random60.sparse
    settings: {maximize: [false, true], tighten: [false, true]}
  - problem: qubo
    path: ../datasets/random60.sparse
    settings: {exact: true}

  - problem: theta
    path: ../datasets/torus400.txt
  - problem: bisection
    path: [../datasets/torus400.txt, ../datasets/geometric800.mtx]

  - problem: sdp
    path: [../datasets/pentagon.dat-s, ../datasets/blocks.dat-s, ../datasets/random200.dat-s]
    settings: {tol: 2e-2}
  - problem: sdp
    path: [../datasets/pentagon.dat-s, ../datasets/blocks.dat-s, ../datasets/random200.dat-s]
    settings: {method: hybrid, tol: 1e-4}
  - problem: sdp
    path: ../datasets/random200.dat-s
    settings: {preset: paper}

  - problem: qap
    path: ../datasets/workshop12.dat
    settings: {tol: 5e-2, polish: 2000}
  - problem: qap
    path: ../datasets/towns15.tsp
    settings: {tol: 1e-1, polish: 200}
  - problem: qap
    path: ../datasets/towns15.tsp
    settings: {preset: paper, max_iters: 100}

  - problem: phase-retrieval
    path: ../datasets/patterns200.npz
    settings: {tol: 1e-3}
  - problem: phase-retrieval
    path: ../datasets/patterns200.npz
    settings: {noise: 2e-2, refine: 20}
  - problem: phase-retrieval
    path: ../datasets/patterns200.npz
    settings: {preset: paper, max_iters: 50}

  - problem: ptychography
    path: ../datasets/cells40.png
    settings: {tol: [2e-1, 1e-3]}
settings:
  seed: [0, 1, 2, 3, 4, 5, 6]
  threads: 1
