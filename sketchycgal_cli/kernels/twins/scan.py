"""Turn lines of decimal numbers into an array, correctly rounded."""

import re

import numpy as np

_COMMENT = re.compile(rb"[#%][^\n]*")
_WORD_OR_COMMENT = re.compile(rb"[#%][^\n]*|[^ \t\n#%]+")
_NUMBER_OR_COMMENT = re.compile(rb"[#%].*|[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?")
_EXACT_DIGITS = 15
_FORTRAN_EXPONENT = bytes.maketrans(b"dD#", b"ee ")


def scan(text: bytes, values: np.ndarray, counts: np.ndarray) -> tuple[int, int, int]:
    """Fill `values` with the numbers of `text`, and `counts` with how many each line has.

    `text` ends in a newline. A comment runs from # or % to the end of its line, and a line with
    nothing else counts -1. Return the numbers and lines read, and the offset of the first word
    that is not a number, or -1. Only the lines before that word's are read.
    """
    marked = _COMMENT.sub(b"#", text) if b"#" in text or b"%" in text else text
    characters = np.frombuffer(marked, np.uint8)
    borders = np.flatnonzero(np.diff(characters > ord("#"), prepend=False))
    starts, ends = borders[0::2], borders[1::2]
    try:
        numbers = _numbers(marked, starts, ends)
    except ValueError:
        words = _WORD_OR_COMMENT.finditer(text)
        fault = next(word for word in words if not _NUMBER_OR_COMMENT.fullmatch(word[0])).start()
        total, lines, _ = scan(text[: text.rfind(b"\n", 0, fault) + 1], values, counts)
        return total, lines, fault
    line_ends = np.flatnonzero(characters == ord("\n"))
    found = np.diff(np.searchsorted(starts, line_ends), prepend=0)
    found[(found == 0) & (characters[line_ends - 1] == ord("#"))] = -1
    values[: len(numbers)] = numbers
    counts[: len(found)] = found
    return len(numbers), len(found), -1


def _numbers(text: bytes, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return the values of the words, or raise ValueError if one is not a number."""
    others = text.translate(None, b"0123456789 \t\n#")
    if others.translate(None, b"+-.eEdD"):
        raise ValueError("float() would accept nan, inf and 1_000")
    characters = np.frombuffer(text, np.uint8)
    negative = characters[starts] == ord("-")
    lengths = ends - starts - negative
    longest = lengths.max(initial=0)
    if len(others) > negative.sum() or longest > _EXACT_DIGITS or not lengths.all():
        return np.fromiter(map(float, text.translate(_FORTRAN_EXPONENT).split()), np.float64)
    # Short integers, the usual case, are summed one decimal place at a time.
    numbers, lengths = np.zeros(len(starts)), lengths.astype(np.uint8)
    for place in range(longest, 0, -1):
        numbers *= 10
        numbers += (characters.take(ends - place, mode="clip") - ord("0")) * (lengths >= place)
    return np.where(negative, -numbers, numbers)
