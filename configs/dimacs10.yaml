# Every DIMACS10 graph that has been fetched, at the paper's rank and tolerance:
#   sketchycgal fetch dimacs10 'delaunay_n1*' luxembourg_osm
#   sketchycgal suite configs/dimacs10.yaml --out results/dimacs10
instances: ["~/.cache/sketchycgal/dimacs10/*.mtx"]
settings:
  R: 10
  tol: 1e-1
  time_limit: 3600
