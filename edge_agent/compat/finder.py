"""An import hook that resolves the table in `old_names`.

An old module name gives the new module itself, not a copy, so classes compare equal and patches take effect.
An old name inside a module is found by a module `__getattr__` (PEP 562) that the hook adds on import.
"""

import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from edge_agent.compat.old_names import MODULES, NAMES

_PREFIX = "edge_agent."


def _names_by_module() -> dict[str, dict[str, str]]:
    """For each of today's modules, the old names that were in it and where each is now."""
    found: dict[str, dict[str, str]] = {}
    for old, new in NAMES.items():
        module, name = old.split(":")
        found.setdefault(MODULES.get(module, module), {})[name] = new
    return found


_OLD_NAMES = _names_by_module()
_OLD_PACKAGES = {old.rpartition(".")[0] for old in MODULES}


def _warn(old: str, new: str) -> None:
    """Warn at the line that used the old name, which lies beyond this module and the import machinery."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith((__name__, "importlib")):
        if "importlib._bootstrap" not in frame.f_code.co_filename:  # `warnings` skips these by itself
            level += 1
        frame = frame.f_back
    warnings.warn(f"{_PREFIX}{old} is now {_PREFIX}{new}.", DeprecationWarning, stacklevel=level)


def _old_attribute(module: str, name: str) -> Any:
    new = _OLD_NAMES[module].get(name)
    if new is None:
        raise AttributeError(f"module '{_PREFIX}{module}' has no attribute '{name}'")
    _warn(f"{module}.{name}", new.replace(":", "."))
    new_module, new_name = new.split(":")
    return getattr(import_module(_PREFIX + new_module), new_name)


class _MovedModule(Loader):
    """Puts the new module into `sys.modules` under the old name."""

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix(_PREFIX)
        _warn(old, MODULES[old])
        sys.modules[module.__name__] = import_module(_PREFIX + MODULES[old])


class _WithOldNames:
    """Wraps a module's real loader, and gives the module a `__getattr__` for its old names."""

    def __init__(self, loader: Loader) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        vars(module)["__getattr__"] = partial(_old_attribute, module.__name__.removeprefix(_PREFIX))


class OldNameFinder:
    """An entry of `sys.meta_path`. It answers only for the modules that the table concerns."""

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not fullname.startswith(_PREFIX):
            return None
        name = fullname.removeprefix(_PREFIX)
        if name in MODULES:
            return ModuleSpec(fullname, _MovedModule())
        if name not in _OLD_NAMES and name not in _OLD_PACKAGES:
            return None
        spec = PathFinder.find_spec(fullname, path, target)
        if spec is None and name in _OLD_PACKAGES:
            return ModuleSpec(fullname, None, is_package=True)  # empty: all its modules have moved
        if spec and spec.loader and name in _OLD_NAMES:
            spec.loader = _WithOldNames(spec.loader)  # type: ignore[assignment]
        return spec


def install() -> None:
    if not any(isinstance(finder, OldNameFinder) for finder in sys.meta_path):
        sys.meta_path.insert(0, OldNameFinder())
