"""A second core for hashing and scanning, where a file is large enough to gain by it."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

from sketchycgal_cli.machine import thread_count

LARGE_FILE_BYTES = 2**24

# Takes a function and its arguments, and returns a function that waits for the result.
Starter = Callable[..., Callable[[], Any]]


@contextlib.contextmanager
def background(file_bytes: int) -> Iterator[Starter]:
    """Start calls in another thread or, for a small file or on one core, put them off."""
    if file_bytes < LARGE_FILE_BYTES or thread_count() == 1:
        yield functools.partial
        return
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1) as pool:
        yield lambda function, *arguments: pool.submit(function, *arguments).result
