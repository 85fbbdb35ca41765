"""SeDuMi's files, as SciPy writes them."""

import gzip
import io
import json
import math

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from sketchycgal_cli import InputError, solve
from sketchycgal_cli.formats.programs import read_program
from tests.cli.processes import invoke

# With x = (f, l, q, r, s): f = l - 3; q_0 >= |(3, 4)|; 2 r_0 r_1 >= 36 at a cost of
# r_0 + 2 r_1; and a psd matrix whose s_12 is 1, by one triangle, at the cost of its trace.
ROWS = np.eye(12)[[0, 3, 4, 7, 10]]
ROWS[0, 1] = -1
PROBLEM = {
    "A": ROWS,
    "b": [-3, 3, 4, 6, 1],
    "c": [2, -1, 1, 0, 0, 1, 2, 0, 1, 0, 0, 1],
    "K": {"f": 1, "l": 1, "q": [3], "r": [3], "s": [2]},
}
OPTIMUM = -6 + 5 + 12 + 2


def written(path, **changes):
    buffer, variables = (
        io.BytesIO(),
        {k: v for k, v in (PROBLEM | changes).items() if v is not None},
    )
    scipy.io.savemat(buffer, variables, do_compression=path.suffix == ".mat")
    path.write_bytes(
        gzip.compress(buffer.getvalue()) if path.suffix == ".gz" else buffer.getvalue()
    )
    return path


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {
            "A": None,
            "At": scipy.sparse.csc_matrix(ROWS.T),
            "c": scipy.sparse.csc_matrix(PROBLEM["c"]).T,
        },
        {"A": ROWS.T, "K": PROBLEM["K"] | {"xcomplex": [], "scomplex": 0}},
        # The free variable is split in two.
        {
            "A": np.hstack([-ROWS[:, :1], ROWS]),
            "c": [-2, *PROBLEM["c"]],
            "K": PROBLEM["K"] | {"f": 0, "l": 3},
        },
    ],
)
@pytest.mark.parametrize("name", ["p.mat", "p.mat.gz"])
def test_every_cone_is_read(changes, name, tmp_path):
    result = solve(written(tmp_path / name, **changes), method="hybrid", tolerance=1e-7)
    assert (result.status, result.objective) == ("converged", pytest.approx(OPTIMUM))
    assert OPTIMUM - 1e-5 < result.certificate.conditional_bound <= OPTIMUM


def test_a_file_of_version_7_3(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(path := tmp_path / "p.mat", "w", userblock_size=512) as file:
        named = PROBLEM | {f"K/{kind}": sizes for kind, sizes in PROBLEM["K"].items()}
        for name in named.keys() - {"K"}:
            file[name] = np.atleast_2d(named[name]).T * 1.0
        file["K/xcomplex"] = np.array([0, 1], np.uint64)
        file["K/xcomplex"].attrs["MATLAB_empty"] = 1
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert solve(path, method="hybrid", tolerance=1e-7).objective == pytest.approx(OPTIMUM)


def test_the_command_reports_a_minimum(tmp_path):
    words = ("sdp", written(tmp_path / "p.mat", note=1), "--method", "hybrid", "--tol", 1e-6)
    record = json.loads(invoke(*words, "--json").stdout)
    assert (record["instance"], record["input"]["format"]) == ("p", "sedumi")
    assert (record["upper_bound"], record["conditional_upper_bound"]) == (None, None)
    assert OPTIMUM - 1e-4 < record["lower_bound"] == record["conditional_lower_bound"] <= OPTIMUM
    assert "ignored the variables 'note'" in record["warnings"]
    assert all(text in invoke(*words).stdout for text in ("minimize over", "at least 12.9999"))
    assert "only for an SDPA file" in invoke(*words, "--save-solution", tmp_path / "s.npz").stderr


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"K": None}, "no struct K"),
        ({"K": PROBLEM["K"] | {"e": 1}}, "'K.e' asks for a cone that is not known"),
        ({"K": PROBLEM["K"] | {"scomplex": 1}}, "'K.scomplex' asks for complex data"),
        ({"K": PROBLEM["K"] | {"s": 2.5}}, "K.s must hold sizes"),
        ({"K": PROBLEM["K"] | {"s": "two"}}, "K.s must hold sizes"),
        (
            {"K": PROBLEM["K"] | {"s": 3}},
            r"K describes 17 variables, but A has the shape \(5, 12\)",
        ),
        ({"At": ROWS.T}, "both A and At"),
        ({"c": None}, "no matrix c or C"),
        ({"b": [1, 2]}, "b must be a vector of 5 numbers"),
        ({"b": [math.nan] * 5}, "b holds NaN"),
        ({"A": 1j * ROWS}, "A is complex"),
    ],
)
def test_a_fault_is_named(changes, cause, tmp_path):
    with pytest.raises(InputError, match=f"p.mat: .*{cause}"):
        read_program(written(tmp_path / "p.mat", **changes))


def test_a_file_that_is_cut_off_is_refused(tmp_path):
    path = written(tmp_path / "p.mat")
    content = path.read_bytes()
    for end in range(129, len(content), 7):
        path.write_bytes(content[:end])
        with pytest.raises(InputError, match=r"cut off|no struct K"):
            read_program(path)
