"""The kinds of value that an option takes, on the command line, in YAML and in Python alike."""

import math
import numbers
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from sketchycgal_cli.errors import SettingsError

_NUMBER = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_SWITCH_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True, eq=False, repr=False)
class Kind:
    """`convert` turns text into a value, or into None. What is `expected` is what it `accepts`."""

    metavar: str
    expected: str
    convert: Callable[[str], Any]
    accepts: Callable[[Any], bool] = lambda value: True
    choices: tuple[str, ...] = ()

    def read(self, text: str) -> Any:
        """Return the value, or None if the text is not what is expected."""
        value = self.convert(text)
        return value if value is not None and self.accepts(value) else None

    def parse(self, text: str) -> Any:
        if (value := self.read(text)) is None:
            raise ValueError(f"must be {self.expected}, not {text!r}")
        return value

    def require(self, name: str, value: object) -> None:
        """Check a value that a Python caller gave."""
        if not self.accepts(value):
            raise SettingsError(f"{name} must be {self.expected}, not {value!r}")


def whole(least: int, metavar: str = "N") -> Kind:
    """Whole numbers, also when they are written like 1e5."""

    def convert(text: str) -> int | None:
        # In much of the world 10.000 is ten thousand.
        if _finite_number(text) is None or re.search(r"\.000\s*$", text):
            return None
        # A float would round a long seed.
        number = Decimal(text)
        return int(number) if number == int(number) else None

    def accepts(value: Any) -> bool:
        return _is_number(value, numbers.Integral) and value >= least

    return Kind(metavar, f"a whole number of at least {least}", convert, accepts)


def real(expected: str, within: Callable[[float], bool], metavar: str = "X") -> Kind:
    def accepts(value: Any) -> bool:
        return _is_number(value, numbers.Real) and abs(value) < math.inf and within(value)

    return Kind(metavar, expected, _finite_number, accepts)


def positive(metavar: str = "X") -> Kind:
    return real("a positive number", lambda number: number > 0, metavar)


def choice(names: Sequence[str], metavar: str | None = None) -> Kind:
    """One of `names`, in any case and with or without - and _ between its words."""
    by_letters = {_letters(name): name for name in names}
    return Kind(
        metavar or "|".join(names),
        f"one of {', '.join(names)}",
        lambda text: by_letters.get(_letters(text)),
        lambda value: value in names,
        tuple(names),
    )


def _is_number(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _letters(name: str) -> str:
    return re.sub("[-_]", "", name.strip().lower())


def _finite_number(text: str) -> float | None:
    if not _NUMBER.fullmatch(text.strip()):
        return None
    return float(text) if math.isfinite(float(text)) else None


FILE = Kind("FILE", "the name of a file", lambda text: text if text and "\0" not in text else None)
SWITCH = Kind(
    "",
    "true or false",
    lambda text: _SWITCH_WORDS.get(text.strip().lower()),
    lambda value: value in (True, False, None),
)
