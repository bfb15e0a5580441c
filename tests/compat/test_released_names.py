"""Every module, class, function and argument of each release still works. `names.py` made the lists."""

import inspect
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from edge_agent.compat.old_names import MODULES, NAMES

ROOT = Path(__file__).parents[2]
RELEASED = [
    line.split()
    for path in Path(__file__).parent.glob("released-*.txt")
    for line in path.read_text().splitlines()
]


def member(owner, name):
    """A pydantic field or a bare annotation is no attribute of its class."""
    if not hasattr(owner, name) and any(
        name in inspect.get_annotations(c) for c in getattr(owner, "__mro__", ())
    ):
        return None
    return getattr(owner, name)


def assert_takes(function, released, where):
    """The released arguments keep their names, their order and their defaults. New ones have defaults."""
    now = {
        name: p for name, p in inspect.signature(function).parameters.items() if name not in ("self", "cls")
    }
    positional = [name.rstrip("=") for name in released[: released.index("*") if "*" in released else None]]
    assert list(now)[: len(positional)] == positional, where
    assert {name.rstrip("=") for name in released} - {"*"} <= set(now), where
    for name, parameter in now.items():
        if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            assert name in released or parameter.default is not parameter.empty, f"{where}: {name}"


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("line", RELEASED, ids=lambda line: line[0])
def test_a_released_module_has_all_its_names_and_arguments(line):
    module = import_module(line[0])
    assert inspect.ismodule(module)
    for released in line[1:]:
        dotted, is_called, arguments = released.rstrip(")").partition("(")
        found = module
        for name in dotted.split("."):
            found = member(found, name)
        if is_called:
            assert_takes(found, arguments.split(",") if arguments else [], dotted)


def run_python(program):
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    return done.stderr


def test_an_old_name_gives_the_new_object_and_warns_at_the_callers_line():
    warned = run_python(
        "import edge_agent.meters.line\n"
        "from edge_agent.logbook.entries import Kind, PeriodKind\n"
        "from edge_agent.store import pedigree, identity\n"
        "from edge_agent.counters import cleaning\n"
        "assert Kind is PeriodKind and pedigree is identity and edge_agent.meters.line is cleaning\n"
    )
    assert (
        "<string>:1: DeprecationWarning: edge_agent.meters.line is now edge_agent.counters.cleaning" in warned
    )
    assert "<string>:2: DeprecationWarning: edge_agent.logbook.entries.Kind is now" in warned


def test_a_name_that_never_existed_is_still_an_error():
    with pytest.raises(ImportError):
        from edge_agent.times import no_such_name  # noqa: F401
    with pytest.raises(ModuleNotFoundError):
        import_module("edge_agent.meters.no_such_module")


def test_our_own_code_uses_no_old_name():
    run_python(
        "import importlib, pkgutil, warnings, edge_agent\n"
        "warnings.filterwarnings('error', 'edge_agent[.].* is now')\n"
        "for module in pkgutil.walk_packages(edge_agent.__path__, 'edge_agent.'):\n"
        "    if not module.name.endswith('__main__'): importlib.import_module(module.name)\n"
    )
    assert not [old for old in MODULES if (ROOT / "edge_agent" / f"{old.replace('.', '/')}.py").exists()]
    assert not set(NAMES) & set(NAMES.values())
