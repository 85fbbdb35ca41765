"""Keep Python's garbage collector off the modules, which never become garbage.

Its passes over them, while they load and again at the exit, would be a sixth of a small run.
"""

import atexit
import gc


def pause() -> None:
    gc.disable()
    atexit.register(gc.freeze)


def resume() -> None:
    if not gc.isenabled():
        gc.freeze()
        gc.enable()
