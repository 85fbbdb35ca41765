import pytest

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.yaml_file import read_yaml


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "file.yaml").write_bytes(text.encode(encoding))
        return read_yaml(tmp_path / "file.yaml")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_scalars_stay_text_and_know_their_lines(read, encoding):
    entries = read("# é\r\na: 1e-1\r\nb:\r\n  - no\r\n  - ~\r\n", encoding).mapping("the file")
    assert (entries["a"].value, entries["a"].line, entries["b"].line) == ("1e-1", 2, 3)
    assert [(item.value, item.line) for item in entries["b"].items()] == [("no", 4), (None, 5)]


def test_own_keys_beat_merged_ones_and_the_first_merge_wins(read):
    text = "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {x: 3, <<: [*a, *b]}\n"
    merged = read(text).mapping("the file")["c"].mapping("c")
    assert {key: node.value for key, node in merged.items()} == {"x": "3", "y": "1", "z": "2"}


def test_aliases_of_aliases_do_not_blow_up(read):
    levels = "".join(f"k{level + 1}: &k{level + 1} [*k{level}, *k{level}]\n" for level in range(60))
    assert len(read(f"k0: &k0 [x]\n{levels}").mapping("the file")) == 61


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a: 1\nb: 2\na: 3\n", "line 3: 'a' was already given on line 1"),
        ("a:\n\tb: 1\n", "line 2: .*tab"),
        ("a: [*.txt]\n", "line 1: .*in quotes"),
        ("a: 1\nb:\xa02\nc: 3\n", "line 2: .*no-break space"),
        ("a: [1\n", "not valid YAML"),
        ("a: 1\n---\na: 2\n", "line 2: .*single document"),
        ("a: &a [*a]\n", "holds itself"),
    ],
)
def test_errors(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_a_huge_file_is_refused_unparsed(tmp_path):
    path = tmp_path / "graph.txt"
    path.write_text("1 2 1\n" * 2**20)
    with pytest.raises(InputError, match="4 MiB at most"):
        read_yaml(path)
