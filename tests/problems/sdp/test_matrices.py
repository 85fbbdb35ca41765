import numpy as np
import pytest

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.problems.sdp.hermitian import primitives_of


@pytest.mark.parametrize(
    ("cost", "row", "name"), [(1e-170, 1, "cost"), (1, 1e-170, "constraint 1")]
)
def test_a_matrix_whose_norm_underflows_is_refused(cost, row, name):
    with pytest.raises(InputError, match=f"{name} has a norm below"):
        primitives_of(cost * np.eye(2), [row * np.eye(2)])
