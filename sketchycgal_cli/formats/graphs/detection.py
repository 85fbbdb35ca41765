from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs import gset, matrix_market, metis
from sketchycgal_cli.formats.graphs.head import Head
from sketchycgal_cli.formats.graphs.reading import Reading
from sketchycgal_cli.formats.names import hinted_format
from sketchycgal_cli.formats.source import Source


def read_source(source: Source, format: str | None, symmetrize: str | None) -> tuple[str, Reading]:
    head = Head(source)
    readers = {"gset": gset, "metis": metis, "mtx": matrix_market}
    name = format or ("mtx" if matrix_market.banner(head) else hinted_format(source.name) or "gset")
    if name not in readers:
        raise InputError(f"cannot read {name}")
    return name, readers[name].read(head, symmetrize)
