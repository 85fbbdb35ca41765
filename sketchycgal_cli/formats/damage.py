"""Report another library's failure on a file as the file's fault."""

import contextlib
from collections.abc import Iterator

from sketchycgal_cli.errors import InputError, SketchyCGALError


@contextlib.contextmanager
def reporting_damage(what: str) -> Iterator[None]:
    """Turn any exception into an InputError: parsers raise all kinds on damaged input."""
    try:
        yield
    except SketchyCGALError:
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        detail = "".join(filter(str.isprintable, detail))
        raise InputError(f"{what} is damaged or cut off ({detail})") from None
