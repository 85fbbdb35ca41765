import unittest

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

pytest.importorskip("dimod")
import dimod.testing

from sketchycgal_cli.dimod import SketchyCGALSampler


@dimod.testing.load_sampler_bqm_tests(SketchyCGALSampler)
class TestDimodsOwnChecks(unittest.TestCase):
    def test_the_interface(self):
        dimod.testing.assert_sampler_api(SketchyCGALSampler())


@settings(max_examples=20)
@given(st.integers(0, 8), st.sampled_from(["SPIN", "BINARY"]), st.integers(0, 999), st.booleans())
def test_the_bound_and_the_sample_against_all_samples(size, vartype, seed, whole):
    bqm = dimod.generators.gnp_random_bqm(size, 0.6, vartype, random_state=seed)
    if whole and size:
        bqm = dimod.generators.randint(size, vartype, low=-5, high=5, seed=seed)
    bqm.relabel_variables({0: ("a", 1), 1: "b"} if size > 1 else {})
    bqm.offset = 2.5
    least = dimod.ExactSolver().sample(bqm).first.energy if size else 2.5
    samples = SketchyCGALSampler().sample(bqm, polish_sweeps=200, tighten=whole)
    assert samples.first.energy == pytest.approx(least)
    assert samples.info["energy_bound"] <= least + 1e-12
    assert samples.info["optimal"] == (samples.info["energy_bound"] >= least) or not whole


def test_keywords_pass_through_and_unknown_ones_warn():
    bqm = dimod.generators.ran_r(1, 30, seed=0)
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning, match="num_reads"):
        samples = SketchyCGALSampler().sample(bqm, num_reads=10, max_iterations=1, tolerance=1e-9)
    assert samples.info["status"] == "iteration_limit"
