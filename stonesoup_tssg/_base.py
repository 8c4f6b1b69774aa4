"""The base that gives every component its YAML tag, and settings that are never ignored."""

from collections.abc import Callable
from functools import cache, wraps
from typing import TYPE_CHECKING, Any, ClassVar, Self

from stonesoup.base import Base
from stonesoup.types.base import Type

if TYPE_CHECKING:

    def Property(**options: Any) -> Any:
        """Stone Soup's descriptor, seen by a type checker as the value that it holds."""

else:
    from stonesoup.base import Property

__all__ = ["Component", "Property", "not_a_setting"]


class Component(Base):
    """Comes first among the bases of each component, ahead of its Stone Soup base class.

    Once a component is built, assigning a setting either takes effect, after the same checks as
    at the start, or raises ``AttributeError``. :meth:`with_settings` always works. The fields of
    states, and the settings that your own subclass adds, are assigned as in Stone Soup.
    """

    #: The settings that may be assigned, separated by spaces, beside those that a base class lists.
    #: List one only if it is read afresh at each use, and ``__init__`` derives nothing from it.
    _assignable: ClassVar[str] = ""
    #: Whether other components keep tables of what this one computes. If so, none of its settings
    #: may be assigned once another is built on it.
    _tabulated: ClassVar[bool] = False

    _properties: ClassVar[dict[str, Any]]
    _built = False
    _held_by: str | None = None

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if issubclass(cls, Type):  # States are plain data, and are made by the million.
            cls.__setattr__ = object.__setattr__  # type: ignore[method-assign, assignment]
        else:
            cls.__init__ = _marking_built(cls, cls.__init__)  # type: ignore[method-assign]

    def __setattr__(self, name: str, value: Any) -> None:
        if self._built and name in self._properties:
            value = self._checked(name, value)
        super().__setattr__(name, value)

    def _checked(self, name: str, value: Any) -> Any:
        """`value` as ``__init__`` would keep it, if the setting may be assigned."""
        kind = type(self).__name__
        if self._held_by:
            raise AttributeError(
                f"A {self._held_by} is built on this {kind}, and would not see {name} change; "
                f"build another on with_settings({name}=...), which makes a changed copy."
            )
        assignable = _rules(type(self)).get(name)
        if assignable is None:
            return value
        if not assignable:
            raise AttributeError(
                f"{name} is fixed once a {kind} is built; with_settings({name}=...) makes a "
                "changed copy."
            )
        return getattr(self.with_settings(**{name: value}), name)

    def __getstate__(self) -> dict[str, Any]:
        """Nothing is built on a copy, unless that is copied with it."""
        return {name: value for name, value in vars(self).items() if name != "_held_by"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self._built:
            _hold_parts(self)

    def with_settings(self, **changes: Any) -> Self:
        """A new component with these settings changed, and none of this one's running state."""
        settings = {name: getattr(self, name) for name in self._properties}
        return type(self)(**settings | changes)


def _marking_built(kind: type, init: Callable[..., None]) -> Callable[..., None]:
    """`init`, and then the mark that settings are no longer being prepared.

    A metaclass cannot do this: Stone Soup's inherits settings only from classes of its own kind.
    """

    @wraps(init)
    def marking(self: Component, *args: Any, **kwargs: Any) -> None:
        init(self, *args, **kwargs)
        if type(self) is kind:
            self._built = True
            _hold_parts(self)

    return marking


def _hold_parts(component: Component) -> None:
    for part in vars(component).values():
        if getattr(type(part), "_tabulated", False):
            part._held_by = type(component).__name__


@cache
def _rules(kind: type[Component]) -> dict[str, bool]:
    """Whether each setting that `kind` has from this package may be assigned."""
    ours: list[Any] = [base for base in kind.mro() if base.__module__.startswith(f"{__package__}.")]
    assignable = {name for base in ours for name in getattr(base, "_assignable", "").split()}
    return {name: name in assignable for base in ours for name in getattr(base, "properties", ())}


def not_a_setting(reason: str) -> Any:
    """Takes the place of a base class's setting that has no meaning here. It reads as None."""

    def refuse(component: Component, value: object) -> None:
        if value is not None:
            raise AttributeError(f"A {type(component).__name__} has no such setting: {reason}.")

    return property(lambda component: None, refuse, doc=f"None: {reason}.")
