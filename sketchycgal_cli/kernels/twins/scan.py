"""Turn lines of decimal numbers into an array, correctly rounded."""

import re

import numpy as np

_COMMENT = re.compile(rb"[#%][^\n]*")
_WORD_OR_COMMENT = re.compile(rb"[#%][^\n]*|[^ \t\n#%]+")
_NUMBER_OR_COMMENT = re.compile(rb"[#%].*|[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?")
_FORTRAN_EXPONENT = bytes.maketrans(b"dD#", b"ee ")


def scan(text: bytes, values: np.ndarray, counts: np.ndarray) -> tuple[int, int, int]:
    """Fill `values` with the numbers of `text`, and `counts` with how many each line has.

    `text` ends in a newline. A comment runs from # or % to the end of its line, and a line with
    nothing else counts -1. Return the numbers and lines read, and the offset of the first word
    that is not a number, or -1. Only the lines before that word's are read.
    """
    marked = _COMMENT.sub(b"#", text) if b"#" in text or b"%" in text else text
    bare = marked.translate(_FORTRAN_EXPONENT)
    try:
        if bare.translate(None, b"0123456789+-.eE \t\n"):
            raise ValueError("float() would accept nan, inf and 1_000")
        numbers = np.fromiter(map(float, bare.split()), np.float64)
    except ValueError:
        words = _WORD_OR_COMMENT.finditer(text)
        fault = next(word for word in words if not _NUMBER_OR_COMMENT.fullmatch(word[0])).start()
        total, lines, _ = scan(text[: text.rfind(b"\n", 0, fault) + 1], values, counts)
        return total, lines, fault
    characters = np.frombuffer(marked, np.uint8)
    in_word = characters > ord("#")
    word_ends = np.flatnonzero(in_word[:-1] & ~in_word[1:])
    line_ends = np.flatnonzero(characters == ord("\n"))
    found = np.diff(np.searchsorted(word_ends, line_ends), prepend=0)
    found[(found == 0) & (characters[line_ends - 1] == ord("#"))] = -1
    values[: len(numbers)] = numbers
    counts[: len(found)] = found
    return len(numbers), len(found), -1
