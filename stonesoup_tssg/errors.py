"""The package's errors and warnings, and the checks that settings share."""

import math
from collections.abc import Collection
from numbers import Integral, Real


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
