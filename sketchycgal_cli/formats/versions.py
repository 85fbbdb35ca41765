"""The check that a stored file is not from a later release."""

from sketchycgal_cli.errors import InputError


def require_readable(what: str, version: float, newest: int, source: str | None = None) -> None:
    if version > newest:
        raise InputError(
            f"{what} has version {version}, and this release reads up to {newest}: "
            "upgrade sketchycgal",
            source,
        )
