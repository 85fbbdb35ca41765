"""The files that hold an SDP: SDPA's sparse format, and SeDuMi's."""

import os
from typing import TYPE_CHECKING

from sketchycgal_cli.formats import sdpa
from sketchycgal_cli.formats.signatures import is_matlab
from sketchycgal_cli.formats.source import open_source

if TYPE_CHECKING:
    from sketchycgal_cli.formats.sedumi import SedumiFile


def read_program(path: str | os.PathLike[str]) -> "sdpa.SdpaFile | SedumiFile":
    """Read a file, or standard input for `-`."""
    with open_source(path) as source:
        if not is_matlab(source):
            return sdpa.read(source)
        from sketchycgal_cli.formats import sedumi

        return sedumi.read(source)
