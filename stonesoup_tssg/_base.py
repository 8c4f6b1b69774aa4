"""The base that gives every component of this package its YAML tag and typed settings."""

from typing import TYPE_CHECKING, Any, Self

from stonesoup.base import Base

if TYPE_CHECKING:

    def Property(**options: Any) -> Any:
        """Stone Soup's descriptor, seen by a type checker as the value that it holds."""

else:
    from stonesoup.base import Property

__all__ = ["Component", "Property"]


class Component(Base):
    """Comes first among the bases of each component, ahead of its Stone Soup base class."""

    def with_settings(self, **changes: Any) -> Self:
        """A new component with these settings changed, and none of this one's running state."""
        settings = {name: getattr(self, name) for name in type(self).properties}
        return type(self)(**settings | changes)
