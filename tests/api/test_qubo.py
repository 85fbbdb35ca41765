import numpy as np
import pytest
import scipy.sparse

from sketchycgal_cli import InputError, SettingsError, qubo
from tests.models import best_energy

MATRIX = np.random.default_rng(0).integers(-9, 10, (6, 6))
TERMS = [(i, j, int(value)) for (i, j), value in np.ndenumerate(MATRIX)]


@pytest.mark.parametrize("format", [None, "ising"])
@pytest.mark.parametrize(
    "model",
    [
        MATRIX,
        MATRIX.tolist(),
        MATRIX.astype(np.float32),
        scipy.sparse.csr_matrix(MATRIX),
        {(i, j): value for i, j, value in TERMS},
    ],
    ids=["array", "lists", "single", "sparse", "dict"],
)
def test_every_entry_counts_once(model, format):
    result = qubo(model, format=format, maximize=True)
    assert result.energy == best_energy(6, TERMS, format == "ising", maximize=True)
    assert result.energy <= result.energy_bound <= result.upper_bound
    assert list(result.labels) == list(range(6))
    if format is None:
        assert result.sample @ MATRIX @ result.sample == result.energy


def test_the_variables_keep_their_names(tmp_path):
    result = qubo({("a", "a"): -2, ("a", (1, 2)): 5, ((1, 2), (1, 2)): -1})
    assert dict(zip(result.labels, result.sample, strict=True)) == {"a": 1, (1, 2): 0}
    (tmp_path / "m").write_text("# vartype=SPIN\n9 9 1\n4 9 1\n9 4 1\n")
    result = qubo(tmp_path / "m")
    assert (result.labels, result.sample.tolist(), result.energy) == ([4, 9], [1, -1], -3)
    assert "repeated" in result.warnings[0]


def test_a_callback_stops_the_solve_with_a_true_bound():
    def stop(progress):
        raise StopIteration

    result = qubo(MATRIX, callback=stop)
    assert result.status == "interrupted"
    assert result.energy_bound <= best_energy(6, TERMS) <= result.energy


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (np.ones((2, 3)), r"square.*\(2, 3\)"),
        (np.ones(2), "square"),
        (7, "square"),
        (None, "square"),
        (np.eye(2) * 1j, "complex"),
        ([[1], [1, 2]], "not a matrix"),
        (np.empty((0, 0)), "no variables"),
        ({}, "no variables"),
        ({"a": 1}, "pair"),
        ({(0, 1): "1"}, "number"),
        ({("a", "b"): np.nan}, r"\('a', 'b'\).*nan"),
        (np.diag([1, np.inf]), r"\(1, 1\).*inf"),
    ],
)
def test_bad_models(model, cause):
    with pytest.raises(InputError, match=cause):
        qubo(model)


@pytest.mark.parametrize("keywords", [{"format": "biqmac"}, {"maximize": "no"}, {"tolerance": 0}])
def test_bad_keywords(keywords):
    with pytest.raises(SettingsError, match=next(iter(keywords))):
        qubo(MATRIX, **keywords)


def test_one_instance_of_a_file_with_its_own_sense(tmp_path):
    path = tmp_path / "bqp.txt"
    path.write_text("2\n2 2\n1 1 -1\n1 2 3\n1 1\n1 1 7\n")
    results = [qubo(path, instance=number) for number in (1, 2)]
    assert [(each.energy, each.maximize) for each in results] == [(5, True), (7, True)]
    with pytest.raises(InputError, match=r"holds 2 instances.*instance="):
        qubo(path)
    with pytest.raises(SettingsError, match="at most the file's 2"):
        qubo(path, instance=3)
    with pytest.raises(SettingsError, match="only with a file"):
        qubo(np.eye(2), instance=1)
