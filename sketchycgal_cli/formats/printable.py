"""Names come from files and from the shell, and may hold characters that act and do not show."""

import re

# Control codes, line separators, changes of writing direction, bytes that were not UTF-8, and
# what XML forbids. `str.isprintable` would also refuse the spaces and joiners of some scripts.
_ACTIVE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff]"
)


def printable(text: str, *, keep: str = "") -> str:
    """Spell each such character as Python does, like \\x1b, unless it is one to `keep`."""
    return _ACTIVE.sub(lambda found: found[0] if found[0] in keep else ascii(found[0])[1:-1], text)
