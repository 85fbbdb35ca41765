"""The keywords of a solving function, which are the fields of its problem's settings."""

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from typing import Any, ParamSpec, TypeVar

from sketchycgal_cli.solver.settings import Settings

_Settings = TypeVar("_Settings", bound=Settings)
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def settings_from(settings: type[_Settings], arguments: Mapping[str, Any]) -> _Settings:
    """Pick the settings out of a function's `arguments`, and check them."""
    return settings(**{each.name: arguments[each.name] for each in fields(settings)})


def suggesting(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Make a `function` answer a keyword that it lacks with the one that may be meant."""

    @functools.wraps(function)
    def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        require_known(keywords, list(inspect.signature(function).parameters))
        return function(*arguments, **keywords)

    return checked


def require_known(given: Iterable[str], known: list[str]) -> None:
    for name in given:
        if name not in known:
            import difflib

            accuracy = ["tolerance"] if name.startswith(("eps", "tol")) else []
            meant = accuracy or difflib.get_close_matches(name, known, 1)
            advice = f"did you mean {meant[0]}?" if meant else f"use one of {', '.join(known)}"
            raise TypeError(f"unexpected keyword {name!r}: {advice}")
