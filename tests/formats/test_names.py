import pytest

from sketchycgal_cli.formats.names import hinted_format, instance_name


@pytest.mark.parametrize(
    ("path", "name", "format"),
    [
        ("gset/G67.txt", "G67", None),
        ("g05_60.0", "g05_60.0", None),
        ("ising2.5-100_5555", "ising2.5-100_5555", None),
        ("torusg3-15.dat.gz", "torusg3-15", None),
        ("G1.tar.gz", "G1", None),
        ("a b/Karate.GRAPH.bz2", "Karate", "metis"),
        ("-", "stdin", None),
    ],
)
def test_name_and_hint(path, name, format):
    assert (instance_name(path), hinted_format(path)) == (name, format)
