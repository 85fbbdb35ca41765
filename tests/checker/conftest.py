import pytest

from sketchycgal_cli.checker import duality


@pytest.fixture
def lanczos_only(monkeypatch):
    monkeypatch.setattr(duality, "CHEAP_BAND", 0)
    monkeypatch.setattr(duality, "LARGEST_BAND", 0)
    monkeypatch.setattr(duality, "LANCZOS_ENTRIES", 0)


@pytest.fixture(params=["cholesky", "lanczos"])
def method(request):
    if request.param == "lanczos":
        request.getfixturevalue("lanczos_only")
    return request.param
