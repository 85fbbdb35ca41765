"""The kinds of value that an option takes. One parser serves the command line and YAML."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

_NUMBER = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_SWITCH_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Kind:
    """`convert` turns text into a value, or into None where the text is not what is `expected`."""

    metavar: str
    expected: str
    convert: Callable[[str], Any]
    choices: tuple[str, ...] = ()

    def parse(self, text: str) -> Any:
        value = self.convert(text)
        if value is None:
            raise ValueError(f"must be {self.expected}, not {text!r}")
        return value


def whole(least: int, metavar: str = "N") -> Kind:
    """Whole numbers, also when they are written like 1e5."""

    def convert(text: str) -> int | None:
        # In much of the world 10.000 is ten thousand.
        if _finite_number(text) is None or re.search(r"\.000\s*$", text):
            return None
        # A float would round a long seed.
        number = Decimal(text)
        return int(number) if number == int(number) and number >= least else None

    return Kind(metavar, f"a whole number of at least {least}", convert)


def real(expected: str, accepts: Callable[[float], bool], metavar: str = "X") -> Kind:
    def convert(text: str) -> float | None:
        number = _finite_number(text)
        return number if number is not None and accepts(number) else None

    return Kind(metavar, expected, convert)


def positive(metavar: str = "X") -> Kind:
    return real("a positive number", lambda number: number > 0, metavar)


def choice(names: Sequence[str], metavar: str | None = None) -> Kind:
    """One of `names`, in any case and with or without - and _ between its words."""
    by_letters = {_letters(name): name for name in names}
    return Kind(
        metavar or "|".join(names),
        f"one of {', '.join(names)}",
        lambda text: by_letters.get(_letters(text)),
        tuple(names),
    )


def _letters(name: str) -> str:
    return re.sub("[-_]", "", name.strip().lower())


def _finite_number(text: str) -> float | None:
    if not _NUMBER.fullmatch(text.strip()):
        return None
    return float(text) if math.isfinite(float(text)) else None


FILE = Kind("FILE", "the name of a file", lambda text: text if text and "\0" not in text else None)
SWITCH = Kind("", "true or false", lambda text: _SWITCH_WORDS.get(text.strip().lower()))
