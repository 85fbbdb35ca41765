"""The memory that a phase retrieval needs."""

from sketchycgal_cli.machine import require_memory, usable_memory

_BYTES_PER_UNKNOWN = 300
_BYTES_PER_INTENSITY = 90
# What low-rank rounds need beyond that, for each entry of the factor and for each intensity.
_ROUND_BYTES = 200, 30


def require_room(unknowns: int, intensities: int) -> None:
    """Refuse an instance that cannot fit. A sketch of high rank is checked when it is made."""
    require_memory(
        unknowns * _BYTES_PER_UNKNOWN + intensities * _BYTES_PER_INTENSITY,
        f"recovering {unknowns:,} numbers from {intensities:,} intensities",
    )


def rounds_fit(unknowns: int, intensities: int, rank: int) -> bool:
    needed = unknowns * (_BYTES_PER_UNKNOWN + rank * _ROUND_BYTES[0])
    return needed + intensities * (_BYTES_PER_INTENSITY + _ROUND_BYTES[1]) <= usable_memory()
