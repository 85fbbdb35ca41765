"""Random models, written in every format, have the energies that the format defines."""

import gzip

import numpy as np
import pytest

from tests.formats.models.writers import MATRIX_WRITERS, TEXT_WRITERS, require_energies

SAVED_AS = {
    "plain": bytes,
    "Windows": lambda text: text.decode().replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.decode().encode("utf-16"),
    "padded": lambda text: b"\n" + text.replace(b"\n", b" \t\n\n").rstrip(),
    "gzip": gzip.compress,
}


def matrices():
    """Yield full, triangular and sparse ones, in quarters so that every sum is exact."""
    generator = np.random.default_rng(0)
    full = generator.integers(-40, 41, (5, 5)) / 4
    yield from (full, np.triu(full[:4, :4]), np.tril(full) * (generator.random((5, 5)) < 0.5))


@pytest.mark.parametrize("saved_as", SAVED_AS)
@pytest.mark.parametrize("format", TEXT_WRITERS)
def test_text_formats_need_no_flag(read, format, saved_as):
    for q in matrices():
        file = read(SAVED_AS[saved_as](TEXT_WRITERS[format](q, -12.5)))
        assert (file.model.size, file.maximize) == (len(q), format == "OR-Library")
        require_energies(file, lambda x, q=q: x @ q @ x - 12.5)


@pytest.mark.parametrize("format", MATRIX_WRITERS)
def test_each_entry_of_a_matrix_counts_once(read, format):
    for q in matrices():
        content, fields = MATRIX_WRITERS[format](q), q.diagonal()
        binary, spins = read(content), read(content, "ising")
        assert (binary.model.size, binary.warnings) == (len(q), ())
        require_energies(binary, lambda x, q=q: x @ q @ x)
        require_energies(spins, lambda s, q=q, h=fields: s @ (q - np.diag(h)) @ s + h @ s, (-1, 1))
