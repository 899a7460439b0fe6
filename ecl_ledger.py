"""`import ecl_ledger`: the product under a name that no module of a user's is likely to have.

The packages are called `ledger`, `reports` and `migrations`, as are many in users' own projects,
and Python finds those first. So ours are always loaded under the names in `_HOMES`, and their
import statements are redirected there. Each plain name still works where it finds our file, which
then puts the same module in its own place.
"""

import builtins
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ledger import *  # noqa: F403

_ROOT = Path(__file__).resolve().parent
_HOMES = {
    "ledger": "ecl_ledger",
    "reports": "ecl_ledger.reports",
    "migrations": "ecl_ledger.migrations",
    "cli": "ecl_ledger.cli",
}


def _home_of(name: str) -> str:
    top, dot, rest = name.partition(".")
    return _HOMES.get(top, top) + dot + rest


def _import(
    name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
) -> ModuleType:
    """What an import statement does in our own modules."""
    top = name.partition(".")[0]
    if level or top not in _HOMES:
        return builtins.__import__(name, globals, locals, fromlist, level)
    module = builtins.__import__(_home_of(name), globals, locals, fromlist)
    return module if fromlist else sys.modules[_HOMES[top]]


_BUILTINS = vars(builtins) | {"__import__": _import}


class _Redirected(SourceFileLoader):
    """Runs one of our files, with its import statements redirected."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = _BUILTINS
        super().exec_module(module)


class _Alias(SourceFileLoader):
    """Answers to a plain name, such as `ledger.book`, with the module from its home."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[self.name] = import_module(home := _home_of(self.name))
        # Importing a submodule later would overwrite a function of the same name in its package.
        for name, loaded in sys.modules.copy().items():
            if name.startswith(f"{home}."):
                sys.modules[self.name + name.removeprefix(home)] = loaded


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        top = name.partition(".")[0]
        if top == "ecl_ledger" and path:
            spec = PathFinder.find_spec(name, [str(_ROOT)] if name in _HOMES.values() else path)
            if spec and isinstance(spec.loader, SourceFileLoader):
                spec.loader = _Redirected(name, spec.loader.path)
            return spec
        is_ours = path and top in _HOMES and sys.modules.get(top) is sys.modules.get(_HOMES[top])
        if is_ours and (spec := find_spec(_home_of(name))) and spec.origin:
            return spec_from_file_location(name, spec.origin, loader=_Alias(name, spec.origin))
        return None


def _become_the_ledger() -> None:
    front = str(_ROOT / "ledger" / "__init__.py")
    loader = _Redirected("ecl_ledger", front)
    spec = ModuleSpec("ecl_ledger", loader, origin=front)
    spec.submodule_search_locations, spec.has_location = [str(_ROOT / "ledger")], True
    sys.meta_path.insert(0, _Finder)
    sys.modules["ecl_ledger"] = module = module_from_spec(spec)
    loader.exec_module(module)


if __name__ == "__main__":
    import_module("ecl_ledger.cli").main(prog_name="ecl-ledger")
elif __name__ == "ecl_ledger":
    _become_the_ledger()
