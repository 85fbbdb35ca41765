import numpy as np
import pytest

from sketchycgal_cli.solver.block_lanczos import lowest_block
from sketchycgal_cli.solver.control import never_stop
from sketchycgal_cli.solver.domains import Search, Spectrahedron
from sketchycgal_cli.solver.fantope import UnitFantope
from sketchycgal_cli.solver.lanczos import Lanczos
from sketchycgal_cli.solver.operators import Operator
from sketchycgal_cli.solver.randomness import gaussian

SIZE = 170
SPECTRA = {
    "spread": np.linspace(-1, 1, SIZE),
    "positive": np.linspace(1, 2, SIZE),
    "outliers": np.r_[-9, -5, np.linspace(-1, 1, SIZE - 2)],
    "repeated": np.r_[-2, np.full(8, -1), np.linspace(0, 1, SIZE - 9)],
    "two values": np.r_[-1, -1, np.zeros(SIZE - 2)],
    "zero": np.zeros(SIZE),
}
DOMAINS = [
    (Spectrahedron(2.0), lambda values: 2 * values[0]),
    (Spectrahedron(2.0, fixes_trace=False), lambda values: 2 * min(values[0], 0)),
    (UnitFantope(3), lambda values: values[:3].mean()),
    (UnitFantope(2.5), lambda values: (values[0] + values[1] + values[2] / 2) / 2.5),
]


def operator_with(spectrum, dtype):
    """Hide the spectrum behind a reflection."""
    mirror = gaussian(np.random.default_rng(0), (len(spectrum),), np.dtype(dtype))
    mirror /= np.linalg.norm(mirror)

    def reflect(vector):
        return vector - 2 * np.vdot(mirror, vector) * mirror

    return Operator(lambda u: reflect(spectrum * reflect(u)), len(spectrum), np.dtype(dtype))


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("name", SPECTRA)
@pytest.mark.parametrize(("domain", "minimum"), DOMAINS)
def test_the_atom_and_the_enclosures_meet_at_the_minimum(domain, minimum, name, dtype):
    operator, truth = operator_with(SPECTRA[name], dtype), minimum(SPECTRA[name])
    rng = np.random.default_rng(1)
    search = Search(
        Lanczos(2**20), 48, lambda _: gaussian(rng, (SIZE,), operator.dtype), never_stop
    )
    atom = domain.minimize(operator, search)
    value = atom.weight * sum(np.vdot(v, operator.apply(v)).real for v in atom.vectors)
    assert value == pytest.approx(atom.value, abs=1e-6)
    assert truth - 1e-12 <= atom.value <= truth + 0.01

    for found in domain.enclose(operator, rng, 1e-7, never_stop):
        assert found.low <= truth <= found.high + 1e-12
        assert found.failure_probability <= 1e-7
        if found.high - found.low < 1e-4:
            break
    assert found.high - found.low < 1e-4


def test_the_fantope_bound_holds_with_useless_ritz_vectors(monkeypatch):
    def careless(multiply, start, steps, poll):
        return lowest_block(multiply, start, 1, poll)

    monkeypatch.setattr("sketchycgal_cli.solver.fantope.lowest_block", careless)
    operator, rng = operator_with(SPECTRA["outliers"], float), np.random.default_rng(0)
    for found in UnitFantope(3).enclose(operator, rng, 1e-7, never_stop):
        assert found.low <= -5 <= found.high
        if operator.products > 400:
            break


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("size", [3, 40, 200])
def test_block_lanczos_finds_a_repeated_eigenvalue(size, dtype):
    matrix = operator_with(np.r_[-3, -3, -2, np.linspace(0, 1, size - 3)], dtype).dense()
    start = gaussian(np.random.default_rng(2), (3, size), matrix.dtype)
    values, rows = lowest_block(lambda block: block @ matrix.T, start, 12, never_stop)
    np.testing.assert_allclose(values, [-3, -3, -2])
    np.testing.assert_allclose(rows.conj() @ rows.T, np.eye(3), atol=1e-12)
    np.testing.assert_allclose(matrix @ rows.T, rows.T * values, atol=1e-6)
