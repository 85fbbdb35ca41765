"""`sketchycgal ptychography`."""

from sketchycgal_cli.cli.solving import input_files, solving_command
from sketchycgal_cli.runs.ptychography import PROBLEM

command = solving_command(
    PROBLEM,
    inputs=input_files("IMAGE"),
    description="""Recover a sharp picture from a microscope's low-resolution frames.

    IMAGE is a picture to put under a simulated microscope, or an .npz file with the measured
    intensities, the pupil and the shifts.
    """,
    examples=[
        "cells.tiff --amplitude-out amplitude.png --pictures-at 10,100",
        "stack.npz --noise 0.02 --refine 200 --amplitude-out a.png --phase-out p.png",
    ],
)
