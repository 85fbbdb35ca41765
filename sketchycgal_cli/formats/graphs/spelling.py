"""Rewrite the ways in which people separate and spell numbers into the one that is scanned."""

import contextlib
import re

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.decoding import decode
from sketchycgal_cli.formats.graphs.reading import quoted

_LOOKALIKES = {
    "\N{NO-BREAK SPACE}".encode(): b" ",
    "\N{NARROW NO-BREAK SPACE}".encode(): b" ",
    "\N{MINUS SIGN}".encode(): b"-",
    b"\xa0": b" ",
}
_SEPARATORS = b';"\f\v'
_TO_SPACES = bytes.maketrans(_SEPARATORS, b" " * len(_SEPARATORS))
_COMMENT = re.compile(rb"[#%][^\n]*")
_OTHER_COMMENT = re.compile(rb"^[ \t]*(?://|c[ \t]|c$)", re.MULTILINE)
_SLASH_COMMENT = re.compile(rb"^[ \t]*//", re.MULTILINE)
_OTHER_SEPARATOR = re.compile(rb';|[^\s,"]"?[ \t]+"?[^\s,"#]')
_QUOTED_COMMA = re.compile(rb'"([+-]?\d*),(\d+(?:[eE][+-]?\d+)?)"')
_QUOTED_THOUSANDS = re.compile(rb'(?<=,)"[+-]?\d{1,3}(?:[.,]\d{3})+[.,]\d+"')
# What spreadsheets and old C libraries write for a missing number. Each looks like a comment.
ERROR_VALUE = re.compile(
    rb"#(?:N/[AD]|NV|(?:DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC|ERROR|WERT|BEZUG|ZAHL|VALEUR)!"
    rb"|(?:NAME|NOM)\?|(?<=\d\.#)(?:INF|IND|[QS]NAN)\d*)(?![^\s,;\"])"
)
MAYBE_THOUSANDS = re.compile(rb"(?<![\d,])[1-9]\d{0,2},\d{3}(?![\d,eE])")


def plain_characters(text: bytes) -> bytes:
    """Replace the typographic spaces and minus signs that come with copied text."""
    if not text.isascii():
        for lookalike, plain in _LOOKALIKES.items():
            text = text.replace(lookalike, plain)
    return text


def has_other_separator(line: bytes) -> bool:
    """Whether spaces or semicolons part the line's numbers, so that its commas do not."""
    return _OTHER_SEPARATOR.search(line) is not None


def as_typed(word: str, line: bytes) -> str:
    """Return the cell of `line` that became `word` when its spelling was normalized."""
    for cell in re.findall(rb'[^ \t;"]+', line) + re.findall(rb'[^ \t;",]+', line):
        plain = decode(plain_characters(cell)).replace(",", ".")
        with contextlib.suppress(ValueError):
            if plain == word or float(plain) == float(word):
                return decode(cell)
    return word


def missing_value(word: str, line: int) -> InputError:
    return InputError(f"{quoted(word)} stands for a value that is missing or not finite", line=line)


class Spelling:
    """One file's habits. The first line with a comma shows whether commas separate numbers."""

    def __init__(self, *, c_comments: bool = True, commas_separate: bool | None = None) -> None:
        self._comment = _OTHER_COMMENT if c_comments else _SLASH_COMMENT
        self._commas_separate = commas_separate
        self._has_points = False
        self._has_sure_decimal_comma = False
        self._first_comma: tuple[str, int] | None = None

    @property
    def met_commas(self) -> bool:
        return self._commas_separate is not None

    def normalize(self, text: bytes, first_line: int) -> bytes:
        """Return whole lines with spaces between numbers, decimal points, and # or % comments."""
        text = plain_characters(text)
        if b"#" in text:
            self.require_no_error_value(text, first_line)
        if b"c" in text or b"/" in text:
            text = self._comment.sub(b"#", text)
        if b"," in text or (b"." in text and not self._has_points):
            text = _COMMENT.sub(b"#", text) if b"#" in text or b"%" in text else text
            self._has_points |= b"." in text
            text = self._without_commas(text, first_line)
        return text.translate(_TO_SPACES) if any(byte in text for byte in _SEPARATORS) else text

    def require_no_error_value(self, text: bytes, first_line: int) -> None:
        """Refuse a value such as #N/A, unless a real comment has begun before it."""
        for match in ERROR_VALUE.finditer(text):
            before = text[text.rfind(b"\n", 0, match.start()) + 1 : match.start()]
            if not (_COMMENT.search(before) or self._comment.match(before)):
                line = first_line + text.count(b"\n", 0, match.start())
                raise missing_value(match[0].decode(), line)

    def require_unambiguous(self) -> None:
        """At the end of the file, refuse commas that might not have been decimal commas."""
        if self._first_comma is None:
            return
        word, line = self._first_comma
        if self._has_points:
            cause = "has a comma, while other numbers have a decimal point"
        elif not self._has_sure_decimal_comma:
            cause = "may have a decimal comma or a thousands separator"
        else:
            return
        raise InputError(
            f"{quoted(word)} {cause}; write numbers with a decimal point and no comma", line=line
        )

    def _note_decimal_commas(self, text: bytes, first_line: int) -> None:
        """Take the commas in `text` as decimal commas, for `require_unambiguous` to judge."""
        self._has_points |= b"." in text
        if b"," not in text:
            return
        if self._first_comma is None:
            line, number = _line_of_first_comma(text)
            word = next(word for word in line.translate(_TO_SPACES).split() if b"," in word)
            self._first_comma = word.decode("latin-1"), first_line + number
        if not self._has_sure_decimal_comma:
            self._has_sure_decimal_comma = b"," in MAYBE_THOUSANDS.sub(b"", text)

    def _without_commas(self, text: bytes, first_line: int) -> bytes:
        if b"," not in text:
            return text
        if self._commas_separate is None:
            self._commas_separate = not has_other_separator(_line_of_first_comma(text)[0])
        if not self._commas_separate:
            self._note_decimal_commas(text, first_line)
            return text.replace(b",", b".")
        if b'"' in text:  # A spreadsheet quotes a field that has a decimal comma.
            text = _QUOTED_THOUSANDS.sub(lambda cell: cell[0].replace(b",", b"."), text)
            text = _QUOTED_COMMA.sub(rb"\1\r\2", text).replace(b",", b" ").replace(b"\r", b",")
            self._note_decimal_commas(text, first_line)
            return text.replace(b",", b".")
        return text.replace(b",", b" ")


def _line_of_first_comma(text: bytes) -> tuple[bytes, int]:
    """Return the first line with a comma, and how many lines come before it."""
    comma = text.index(b",")
    start = text.rfind(b"\n", 0, comma) + 1
    return text[start : text.index(b"\n", comma)], text.count(b"\n", 0, start)
