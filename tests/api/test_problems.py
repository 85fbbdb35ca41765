import numpy as np
import pytest
import scipy.sparse

from sketchycgal_cli import (
    Equality,
    Fantope,
    FixedTrace,
    InputError,
    OperatorError,
    SettingsError,
    check_primitives,
    solve,
)
from tests.api.programs import RandomProgram

PROGRAM = RandomProgram(dtype=complex)
SOUND = PROGRAM.by_primitives()
SKEWED = PROGRAM.cost + 1e-6 * np.triu(np.ones((6, 6)))
TINY_ROW = np.array([1, 1, 1, 1, 1e-11])


@pytest.mark.parametrize("dtype", [float, complex])
def test_sound_primitives_pass(dtype):
    assert check_primitives(RandomProgram(dtype=dtype).by_primitives()) is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cost": lambda u: SKEWED @ u}, "^cost is not Hermitian"),
        ({"cost": lambda u: PROGRAM.cost @ u.conj()}, "^cost is not linear"),
        ({"cost": lambda u: PROGRAM.cost @ u + 1}, "^cost is not linear"),
        ({"cost": lambda u: SOUND.cost(u).astype(np.complex64)}, "double precision"),
        ({"adjoint": lambda z, u: z[0] * SKEWED @ u}, "^adjoint is not Hermitian"),
        ({"adjoint": lambda z, u: 2 * SOUND.adjoint(z, u)}, "are not adjoint"),
        ({"measure": lambda u: SOUND.measure(u.conj())}, "are not adjoint"),
        (
            {
                "adjoint": lambda z, u: SOUND.adjoint(z * TINY_ROW, u),
                "measure": lambda u: SOUND.measure(u) * TINY_ROW * [1, 1, 1, 1, 2],
            },
            "are not adjoint",
        ),
        ({"measure": lambda u: SOUND.measure(u)[1:]}, r"^measure must .* 5 numbers, not .*\(4,\)"),
        ({"measure": lambda u: SOUND.measure(u) + 1j}, "^measure returned a complex"),
        ({"cost": lambda u: None}, "^cost must return .* not NoneType"),
        ({"cost": lambda u: np.full(6, np.inf)}, "^cost returned infinity"),
        ({"dtype": float}, "dtype=complex"),
    ],
)
@pytest.mark.parametrize("entry", [check_primitives, solve])
def test_a_faulty_primitive_is_named(entry, changes, message):
    with pytest.raises(OperatorError, match=message):
        entry(PROGRAM.by_primitives(**changes))


@pytest.mark.parametrize("name", ["cost", "adjoint", "measure"])
def test_a_late_nan_names_its_operator(name):
    seen = []

    def failing(*arguments):
        return getattr(SOUND, name)(*arguments) * (np.nan if len(seen) > 3 else 1)

    with pytest.raises(OperatorError, match=f"^{name} returned NaN"):
        solve(PROGRAM.by_primitives(**{name: failing}), tolerance=1e-9, callback=seen.append)
    assert len(seen) == 4


def test_primitives_may_work_in_place_and_reuse_their_output():
    buffer = np.empty(6, complex)

    def cost(u):
        np.matmul(PROGRAM.cost, u, out=buffer)
        u[:] = 0
        return buffer

    assert solve(PROGRAM.by_primitives(cost=cost)).objective == solve(SOUND).objective


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cost": SKEWED}, r"^cost is not Hermitian: entry \(0, 1\)"),
        ({"matrices": [*PROGRAM.matrices[:4], 1e-12 * SKEWED]}, r"^matrices\[4\] is not Hermitian"),
        ({"matrices": [np.eye(6), np.eye(6) * np.nan]}, r"^matrices\[1\] holds NaN"),
        ({"matrices": [np.eye(5)]}, r"^matrices\[0\] must have the shape \(6, 6\)"),
        ({"matrices": scipy.sparse.eye(6)}, r"shape \(6, 36\)"),
        ({"matrices": PROGRAM.matrices[:3]}, "3 matrices, but the constraint has 5"),
        ({"cost": 1e200 * np.eye(6)}, "rescale"),
        ({"matrices": 1e200 * PROGRAM.matrices}, "rescale"),
        ({"constraint": Equality(1e200 * PROGRAM.centre)}, "rescale"),
        ({"matrices": None}, "sequence of matrices"),
        ({"cost": np.ones((2, 3))}, "square"),
        ({"cost": SOUND.cost}, "matrix of numbers"),
        ({"matrices": [np.eye(6)], "constraint": Equality([-1]), "domain": None}, "negative trace"),
    ],
)
def test_bad_matrices_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        solve(PROGRAM.by_matrices(**changes))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"size": 0}, "size"),
        ({"dtype": np.float32}, "dtype"),
        ({"dtype": "nonsense"}, "dtype"),
        ({"cost": PROGRAM.cost}, "MatrixProblem"),
        ({"constraint": np.ones(5)}, "Equality"),
        ({"domain": 3}, "FixedTrace"),
        ({"domain": Fantope(7)}, "cannot exceed"),
        ({"operator_norm": -1}, "operator_norm"),
    ],
)
def test_a_bad_statement_is_refused(changes, message):
    with pytest.raises(SettingsError, match=message):
        solve(PROGRAM.by_primitives(**changes))


def test_a_trace_must_be_positive_and_given_once():
    with pytest.raises(SettingsError, match="trace"):
        FixedTrace(0)
    with pytest.raises(SettingsError, match="no domain"):
        solve(SOUND, trace_bound=3)
