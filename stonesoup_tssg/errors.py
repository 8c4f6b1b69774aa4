"""The package's errors and warnings, and the checks that settings share."""

import math
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """A file or a setting cannot be used. The message gives the cause and the remedy."""


class InputWarning(UserWarning):
    """Part of the input was faulty or doubtful, and work went on."""


class ConvergenceWarning(RuntimeWarning):
    """A solver stopped before it met its optimality condition."""


def require_positive(name: str, value: object, *, or_zero: bool = False) -> None:
    """Refuse anything but a finite number above zero."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (math.isfinite(number) and (number > 0 or (or_zero and number == 0))):
        wanted = "zero or a positive number" if or_zero else "a positive number"
        raise InputError(f"{name} is {value!r}; give {wanted}.")


def require_count(name: str, value: object, *, least: int = 1) -> None:
    """Refuse anything but a whole number of at least `least`."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} is {value!r}; give a whole number, {least} or more.")


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse anything but one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} is {value!r}; choose one of {', '.join(choices)}.")


def require_type(name: str, value: object, kind: Any, wanted: str) -> None:
    """Refuse anything but a `kind`, which the message calls `wanted`."""
    if not isinstance(value, kind):
        raise InputError(f"{name} is a {type(value).__name__}; give {wanted}.")


def require_flag(name: str, value: object) -> None:
    """Refuse anything but true or false. The text "no" would count as true."""
    if value not in (True, False):
        raise InputError(f"{name} is {value!r}; give true or false.")


def require_reader(name: str, value: object) -> None:
    """Refuse what cannot be iterated over for times and sets, such as the name of a file."""
    if not isinstance(value, Iterable) or isinstance(value, str | bytes):
        raise InputError(f"{name} is a {type(value).__name__}; give a Stone Soup reader.")


def require_mapping(name: str, value: object, entries: float = math.inf) -> None:
    """Refuse anything but the indices of x and y in a state of so many `entries`."""
    indices = list(value) if isinstance(value, Iterable) else []
    valid = all(isinstance(index, Integral) and 0 <= int(index) < entries for index in indices)
    if not valid or len(indices) != 2 or indices[0] == indices[1]:
        state = "a state" if entries == math.inf else f"a state of {entries} entries"
        raise InputError(f"{name} is {value!r}; give the indices of x and y in {state}.")
