"""The keywords of a solving function, which are the fields of its problem's settings."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import fields
from typing import Any, TypeVar

from sketchycgal_cli.solver.settings import Settings

_Function = TypeVar("_Function", bound=Callable[..., Any])


def keywords_of(settings: type[Settings]) -> Callable[[_Function], _Function]:
    """Make `help` and `inspect` show the fields of `settings` in place of a function's `**`."""

    def decorate(function: _Function) -> _Function:
        signature, keyword = inspect.signature(function), inspect.Parameter.KEYWORD_ONLY
        *own, _ = signature.parameters.values()
        shared = [
            inspect.Parameter(each.name, keyword, default=each.default, annotation=each.type)
            for each in fields(settings)
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *shared])
        return function

    return decorate


def require_known(given: Iterable[str], settings: type[Settings], **renamed: str) -> None:
    """Answer a keyword that is neither a field nor `callback` with the one that may be meant."""
    known = ["callback", *(renamed.get(each.name, each.name) for each in fields(settings))]
    for name in given:
        if name not in known:
            import difflib

            accuracy = ["tolerance"] if name.startswith(("eps", "tol")) else []
            meant = accuracy or difflib.get_close_matches(name, known, 1)
            advice = f"did you mean {meant[0]}?" if meant else f"use one of {', '.join(known)}"
            raise TypeError(f"unexpected keyword {name!r}: {advice}")
