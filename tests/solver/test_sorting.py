import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sketchycgal_cli.solver.sorting import distinct, median


@given(st.lists(st.integers(-5, 5)))
def test_they_agree_with_numpy(numbers):
    values = np.array(numbers, int)
    assert distinct(values).tolist() == sorted(set(numbers))
    assert not numbers or median(values) == np.median(values)
