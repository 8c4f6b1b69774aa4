"""What Stone Soup loads as ``stonesoup.plugins.tssg``: this package under a second name."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

import stonesoup_tssg

_ALIAS = "stonesoup.plugins.tssg"

__all__ = list(stonesoup_tssg.__all__)
__path__: list[str] = []


def __getattr__(name: str) -> Any:
    return getattr(stonesoup_tssg, name)


class _SubmoduleAlias(MetaPathFinder, Loader):
    """Serves the real submodules under the alias, so that no class is defined twice."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name.startswith(f"{_ALIAS}.") and find_spec(self._real(name)):
            return ModuleSpec(name, self)
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(self._real(module.__name__))

    @staticmethod
    def _real(name: str) -> str:
        return stonesoup_tssg.__name__ + name.removeprefix(_ALIAS)


sys.meta_path.insert(0, _SubmoduleAlias())
