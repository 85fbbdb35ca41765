"""The memory that a phase retrieval needs."""

from sketchycgal_cli.machine import require_memory

_BYTES_PER_UNKNOWN = 300
_BYTES_PER_INTENSITY = 90


def require_room(unknowns: int, intensities: int) -> None:
    """Refuse an instance that cannot fit. A sketch of high rank is checked when it is made."""
    require_memory(
        unknowns * _BYTES_PER_UNKNOWN + intensities * _BYTES_PER_INTENSITY,
        f"recovering {unknowns:,} numbers from {intensities:,} intensities",
    )
