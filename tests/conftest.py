import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from sketchycgal_cli.kernels import BACKEND_VARIABLE

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="Also run the tests that are marked slow.")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--slow"):
        config.hook.pytest_deselected(items=[each for each in items if _is_slow(each)])
        items[:] = [each for each in items if not _is_slow(each)]


def _is_slow(item):
    return item.get_closest_marker("slow") is not None


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmarks. A test that needs it is skipped without it."""
    folder = os.environ.get("SKETCHYCGAL_DATA")
    if not folder:
        pytest.skip("SKETCHYCGAL_DATA is not set")
    return Path(folder).resolve(strict=True)


@pytest.fixture(params=["compiled", "numpy"])
def backend(request, monkeypatch):
    """Run the test once on each backend."""
    if request.param == "compiled" and not any(
        Path(__file__).parents[1].glob("sketchycgal_cli/kernels/compiled/*.so")
    ):
        pytest.skip("the kernels are not built")
    monkeypatch.setenv(BACKEND_VARIABLE, request.param)
    return request.param


@pytest.fixture
def weak_nodes(monkeypatch):
    """Make the exact search branch even on small graphs."""
    from sketchycgal_cli.problems.maxcut.branching import tuning

    monkeypatch.setattr(tuning, "ROUNDS", ((2, 2, 1, 0), (2, 2, 1, 0)))
    monkeypatch.setattr(tuning, "TRIANGLES", 0.1)
    monkeypatch.setattr(tuning, "SEEDS", 0.1)


def pytest_make_parametrize_id(val, argname):
    """Keep bytes out of test names. Archives hold a time stamp, and workers must agree on names."""
    return argname if isinstance(val, bytes) else None
