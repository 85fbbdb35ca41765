# The paper's imaging experiment, with pictures along the way.
#   sketchycgal ptychography datasets/cells.png --config configs/ptychography.yaml
problem: ptychography
R: 5
max_iters: 1000
amplitude_out: "{instance}-amplitude.png"
phase_out: "{instance}-phase.png"
pictures_at: 10,100
