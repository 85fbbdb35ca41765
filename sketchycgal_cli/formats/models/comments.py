"""What a file declares in its comments: the type of its variables, an offset, a scale, a sense."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.decoding import decode
from sketchycgal_cli.formats.graphs.head import NUMBER
from sketchycgal_cli.formats.graphs.reading import quoted
from sketchycgal_cli.formats.graphs.spelling import MAYBE_THOUSANDS, plain_characters
from sketchycgal_cli.formats.models.reading import ModelFile, exact_constant
from sketchycgal_cli.formats.source import Source

_BARE_NUMBERS = b"0123456789+-.eE,; \t\n"
_MARKS = rb"[#%]|//|[cC](?![A-Za-z])"
_LONGEST_COMMENT = 2000
_GAP = r'[\s,;":=#%*]'
_VARTYPE = re.compile(r'vartype[ \t]*[:=][ \t",;]*([\w.-]*)', re.I)
_SPINS_OF_VARTYPE = {"BINARY": False, "SPIN": True}
_CONSTANT = re.compile(
    rf"{_GAP}*(?:(?:objective|energy|constant)[ _-]?(?=offset))?(offset|scale){_GAP}+"
    rf"({NUMBER.pattern}){_GAP}*",
    re.I | re.A,
)
_SENSE = re.compile(
    rf"{_GAP}*(?:(?:objective|sense|objective[ _-]?sense){_GAP}+|(?=m..imi))"
    rf"(min|max)(?:imi[sz]e|imi[sz]ation)?{_GAP}*",
    re.I,
)
_LIKE_CONSTANT = re.compile(
    r"offset|scal(?:e|ing)|const(?:ant)?s?(?![a-z])|shift|factor|multipl[iy]|divided|normali[sz]"
    r"|intercept|\b(?:[ce]_?0|add|subtract|plus|minus)\b|\bbias\s*[:=]|[a-z)] [-+] \d",
    re.I,
)


@dataclass(frozen=True)
class _Declared:
    value: Any
    line: int


class Comments:
    """With no `source`, nothing is declared."""

    def __init__(self, source: Source | None = None, marks: bytes = _MARKS) -> None:
        self._declared: dict[str, _Declared] = {}
        self._doubts: list[tuple[int, str]] = []
        self.maximum_line: int | None = None
        self.is_qoblib = False
        for line, text, is_whole_line in _comments(source, marks) if source else ():
            if is_whole_line and self._take(text, line):
                continue
            if _LIKE_CONSTANT.search(text) and re.search(r"[\d:=]", text):
                self._doubts.append((line, text.strip(' \t",;')))
            if re.search("(?i)maximi[sz]", text):
                self.maximum_line = self.maximum_line or line

    def line_of(self, name: str) -> int | None:
        """Return the line that declares the `vartype`, `offset`, `scale` or `sense`."""
        return self._declared[name].line if name in self._declared else None

    def has_spins(self, format: str | None) -> bool:
        """The formats `coo` and `dense` follow the comment, and the others must agree with it."""
        name = self._value("vartype", "SPIN" if format == "ising" else "BINARY")
        if format not in (None, "coo", "dense") and _SPINS_OF_VARTYPE[name] != (format == "ising"):
            cause = f"the vartype is {name}, which {format} is not; --format coo follows the file"
            raise InputError(cause, line=self.line_of("vartype"))
        return _SPINS_OF_VARTYPE[name]

    def applied(self, file: ModelFile) -> ModelFile:
        """Return the `file` with the offset, scale and sense, and warnings of what is unclear."""
        offset, scale = self._value("offset", 0), self._value("scale", Fraction(1))
        model = replace(file.model, offset=file.model.offset + offset, scale=scale)
        stated = self._value("sense", None)
        maximize = file.maximize if stated is None else stated == "max"
        warnings = []
        if offset and scale != 1 and file.format != "qbsolv":
            warnings.append("took the scale to multiply the offset too, as it does in bqpjson")
        if self._doubts:
            (line, text), more = self._doubts[0], len(self._doubts) - 1
            warnings.append(
                f"ignored the comment {quoted(text)} on line {line}"
                + (f" and {more} more like it" if more else "")
                + "; an offset or a scale counts only as a whole comment such as 'offset: 5'"
            )
        return replace(file, model=model, maximize=maximize).with_warnings(*warnings)

    def _take(self, text: str, line: int) -> bool:
        """Note what a comment declares, and say whether that was all of it."""
        if vartype := _VARTYPE.search(text):
            name = vartype[1].upper()
            if name not in _SPINS_OF_VARTYPE:
                raise InputError(f"the vartype is {quoted(name)}, not BINARY or SPIN", line=line)
            self._declare("vartype", name, line)
            text = text.replace(vartype[0], "")
        if constant := _CONSTANT.fullmatch(text):
            name = constant[1].lower()
            self._declare(name, _constant(constant[2], name, line), line)
            self.is_qoblib |= "ObjectiveOffset" in text
        elif sense := _SENSE.fullmatch(text):
            self._declare("sense", sense[1].lower(), line)
            return True
        return bool(constant)

    def _declare(self, name: str, value: object, line: int) -> None:
        first = self._declared.setdefault(name, _Declared(value, line))
        if first.value != value:
            cause = f"the {name} is declared both here and on line {first.line}, and they differ"
            raise InputError(cause, line=line)

    def _value(self, name: str, default: Any) -> Any:
        return self._declared[name].value if name in self._declared else default


def _comments(source: Source, marks: bytes) -> Iterator[tuple[int, str, bool]]:
    """Yield each comment's line and text, and whether nothing stands before it."""
    comment = re.compile(rb'(?m)(?:^[ \t\f",;]*(' + marks + rb")|[#%])(.*)")
    line = 1
    for block in source.blocks():
        offset = 0
        for match in comment.finditer(block) if block.translate(None, _BARE_NUMBERS) else ():
            line, offset = line + block.count(b"\n", offset, match.start()), match.start()
            text = decode(plain_characters(match[2].rstrip(b" \t,;")))
            yield line, text[:_LONGEST_COMMENT], bool(match[1])
        line += block.count(b"\n", offset)


def _constant(word: str, name: str, line: int) -> Fraction:
    if MAYBE_THOUSANDS.search(word.encode()):
        cause = f"the {name} {quoted(word)} may have a decimal comma or a thousands separator"
        raise InputError(f"{cause}; write it with a decimal point and no comma", line=line)
    value = exact_constant(word.lower().replace(",", ".").replace("d", "e"), name, line)
    if name == "scale" and not value:
        raise InputError("the scale is 0, which would make every energy 0", line=line)
    return value
