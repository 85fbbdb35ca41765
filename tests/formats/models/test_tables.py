"""Columns go by their names, and a table is not taken for terms."""

import numpy as np
import pytest

from sketchycgal_cli import InputError
from tests.formats.graphs.writers import saved
from tests.formats.models.writers import require_energies
from tests.models import energy_of

TERMS = [(0, 0, 2), (0, 1, 13), (1, 2, -7), (2, 2, 4), (0, 2, 1)]


@pytest.mark.parametrize("delimiter", ",;\t ")
@pytest.mark.parametrize(
    ("header", "row", "warning"),
    [
        ("i,j,c", "{i},{j},{c}", None),
        ("coefficient,i,j", "{c},{i},{j}", None),
        ("Row,Value,Col", "{i},{c},{j}", None),
        ("J,i,j", "{c},{i},{j}", None),
        ("# bias,u,v", "{c},{i},{j}", None),
        ("var1,var2,bias", "x{i},x{j},{c}", None),
        ("index,weight,i,j", "{k},{c},{i},{j}", "ignored the columns 'index'"),
        ("i,note,j,coef", "{i},fine,{j},{c}", "ignored the columns 'note'"),
        ("penalty,first,second", "{c},{i},{j}", "took the columns 'first', 'second'"),
    ],
)
def test_columns_go_by_name(read, header, row, warning, delimiter):
    rows = [row.format(i=i, j=j, c=c, k=k) for k, (i, j, c) in enumerate(TERMS)]
    file = read("".join(f"{line}\n" for line in [header, *rows]).replace(",", delimiter), "coo")
    assert [warning in each for each in file.warnings] == [True] * bool(warning)
    assert file.model.size == 3
    require_energies(file, lambda x: energy_of(TERMS, x))


@pytest.mark.parametrize(
    ("text", "format", "size", "total", "warning"),
    [
        ("2 1 -5\n0 1 -3\n0 0 4\n", "coo", 3, 0, "as a matrix"),
        ("1 2 3\n2 4 5\n3 5 6\n", "coo", 3, 31, "as a matrix"),
        ("-1 2 3\n4 5 6\n7 8 9\n", "coo", 3, 43, "as a matrix"),
        ("1 2\n3 4\n", None, 2, 10, "as a matrix"),
        ("0 0 -1\n0 1 2\n1 1 -1\n", "coo", 2, 0, "as terms"),
        ("x0,x1,x2\n0,0,-1\n0,1,2\n1,1,-1\n", "coo", 2, 0, "as terms"),
        ("0 0 -1\n0 1 2\n1 1 -1\n", "dense", 3, 3, None),
        ("0,1,2\n1,0,2\n0,3,1\n0,0,1\n", "coo", 3, 8, "as a matrix"),
        ("0 1 2\n1 1 2\n0 3 1\n0 0 1\n", "coo", 3, 6, None),
        ("i j c\n2 1 -5\n0 1 -3\n0 0 4\n", "coo", 3, -4, None),
        ("# vartype=BINARY\n2 1 -5\n0 1 -3\n0 0 4\n", None, 3, -4, None),
        ("3 3\n1 2 3\n2 3 1\n3 1 2\n", "coo", 3, 6, None),
        (",0,1,2\n0,1,2,3\n1,0,5,6\n2,4,0,8\n", None, 3, 29, None),
        ("x,y,z,w\n1,2,3,4\n0,5,6,7\n0,0,8,9\n0,0,0,1\n", None, 4, 46, None),
    ],
)
def test_a_small_table_is_never_guessed_at_in_silence(read, text, format, size, total, warning):
    file = read(text, format)
    assert (file.model.size, file.model.total) == (size, total)
    assert warning in file.warnings[0] if warning else not file.warnings


@pytest.mark.parametrize(
    ("content", "format", "line", "cause"),
    [
        ("i,j,c\n0,0,\n1,1,-2\n0,1,3\n", "coo", 2, "and a coefficient, but found 2"),
        ("c,i,j\n#DIV/0!,0,0\n1,1,2\n", "coo", 2, "missing"),
        ("i,j,h,J\n0,1,0,2\n1,1,3,0\n", "ising", 1, "'h', 'J' could be the coefficient"),
        ("1 2 3 4\n5 6 7 8\n9 1 2 3\n", "coo", 1, "must be square"),
        ("1,2,3,4\n,5,6,7\n,,8,9\n,,,1\n", "coo", 1, "one triangle.*zeros"),
        (saved(np.save, np.ones((4, 3))), None, None, "rectangular"),
        (saved(np.save, np.triu(np.ones((2, 2)))), "biqmac", None, "each entry counts once"),
        (saved(np.save, np.diag([1, 1e200])), None, None, r"at \(1, 1\), the coefficient"),
        (saved(np.savez, Q=np.eye(2), offset=3), None, None, "nor one array alone"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_refusals(read, content, format, line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(content, format)
    assert refusal.value.line == line
    assert "maxcut" not in str(refusal.value)
