import unittest
from fractions import Fraction

import numpy as np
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
    assert samples.info["energy_bound"] <= least
    assert samples.info["optimal"] == (samples.info["energy_bound"] >= least) or not whole


def test_keywords_pass_through_and_unknown_ones_warn():
    bqm = dimod.generators.ran_r(1, 30, seed=0)
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning, match="beta_range"):
        samples = SketchyCGALSampler().sample(bqm, beta_range=1, max_iterations=1, tolerance=1e-9)
    assert samples.info["status"] == "iteration_limit"


@pytest.mark.slow
@given(
    st.integers(1, 6),
    st.sampled_from(["SPIN", "BINARY"]),
    st.sampled_from([np.float64, np.float32, object]),
    st.sampled_from([0.0, 0.3, 1000.1, -1e9 - 0.7, 1e17]),
    st.sampled_from([1, 10]),
    st.integers(0, 999),
)
def test_no_energy_as_dimod_sums_it_is_below_the_bound(size, vartype, dtype, offset, scale, seed):
    """With no positive term the bound is tight, so that any roundoff would show."""
    biases = -np.random.default_rng(seed).integers(0, 10, (size, size)) / scale
    pairs = {(i, j): float(biases[i, j]) for i in range(size) for j in range(i)}
    bqm = dimod.BQM(
        dict(enumerate(biases.diagonal().tolist())), pairs, offset, vartype, dtype=dtype
    )
    samples = SketchyCGALSampler().sample(bqm, polish_sweeps=20)
    least, bound = dimod.ExactSolver().sample(bqm).first.energy, samples.info["energy_bound"]
    assert bound <= min(least, samples.first.energy)
    assert bound == pytest.approx(least, rel=1e-12, abs=1e-12)
    assert bound == least or scale > 1 or offset


def test_a_model_of_fractions_is_bounded_but_not_proved():
    bqm = dimod.BQM({0: Fraction(-1, 3), 1: -(2**60) - 1}, {}, 0, "BINARY", dtype=object)
    info = SketchyCGALSampler().sample(bqm).info
    assert info["energy_bound"] <= Fraction(-1, 3) - 2**60 - 1
    assert not info["optimal"]


def test_a_seed_of_none_is_no_seed():
    bqm, sampler = dimod.generators.ran_r(1, 30, seed=0), SketchyCGALSampler()
    assert sampler.sample(bqm, seed=None) == sampler.sample(bqm)


@pytest.mark.parametrize("size", [0, 30])
def test_each_read_is_a_row_and_the_bound_holds_for_all(size):
    bqm = dimod.generators.ran_r(1, size, seed=0) if size else dimod.BQM("SPIN")
    samples = SketchyCGALSampler().sample(bqm, num_reads=6, polish_sweeps=0)
    dimod.testing.assert_sampleset_energies(samples, bqm)
    assert (len(samples), len(samples.aggregate()) > 1) == (6, size > 0)
    assert samples.info["energy_bound"] <= samples.first.energy


def test_no_read_ends_worse_than_its_initial_state():
    bqm, sampler = dimod.generators.ran_r(3, 60, seed=1), SketchyCGALSampler()
    good = sampler.sample(bqm, num_reads=3, polish_sweeps=30)
    # The states may be of the other kind of variable, and name them in any order.
    states = (good.record.sample[:, ::-1] + 1) // 2, list(good.variables)[::-1]
    crude = {"polish_sweeps": 0, "max_iterations": 1}
    started = sampler.sample(bqm, initial_states=states, **crude)
    assert np.all(started.record.energy <= good.record.energy)
    assert sampler.sample(bqm, **crude).first.energy > good.record.energy.max()
    tiled = sampler.sample(
        bqm, initial_states=good, num_reads=5, initial_states_generator="tile", **crude
    )
    assert (len(tiled), tiled.record.energy.max() <= good.record.energy.max()) == (5, True)


@pytest.mark.parametrize(
    "keywords",
    [
        {"num_reads": 0},
        {"initial_states": {0: 1, "other": 1}},
        {"initial_states": {0: 1, 1: 1}, "num_reads": 2, "initial_states_generator": "none"},
    ],
)
def test_bad_reads_and_states_are_refused_as_by_dimods_own_samplers(keywords):
    with pytest.raises(ValueError, match=r"num_reads|mismatch|insufficient"):
        SketchyCGALSampler().sample(dimod.BQM.from_ising({}, {(0, 1): 1}), **keywords)


def test_an_exact_search_proves_the_best_of_several_reads():
    bqm = dimod.generators.ran_r(1, 14, seed=3)
    samples = SketchyCGALSampler().sample(bqm, exact=True, gap=0, num_reads=2, polish_sweeps=0)
    assert samples.info["optimal"]
    assert samples.first.energy == dimod.ExactSolver().sample(bqm).first.energy
