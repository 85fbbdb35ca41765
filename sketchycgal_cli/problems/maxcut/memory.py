"""The memory that a MaxCut solve needs."""

_FIXED_BYTES = 80 * 2**20
_BYTES_PER_VERTEX = 190
_BYTES_PER_VERTEX_AND_RANK = 5
_BYTES_PER_EDGE = 32


def solve_bytes(vertices: int, edges: int, sketch_rank: int = 10) -> int:
    """Estimate the peak of the default method, reading and rounding included."""
    per_vertex = _BYTES_PER_VERTEX + _BYTES_PER_VERTEX_AND_RANK * min(sketch_rank, vertices)
    return _FIXED_BYTES + vertices * per_vertex + edges * _BYTES_PER_EDGE
