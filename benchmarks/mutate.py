"""Mutation testing: make small changes to the rules and the ledger, and list those that no test notices.

    python -m benchmarks.mutate --count 120 --seed 1
    python -m benchmarks.mutate --only ledger/sources/fills.py --count 1000

No file is written to. Each mutant is a forked process that imports one module from a changed syntax tree,
and runs the tests that reach the changed statement. It needs Linux, and is not part of CI.
"""

import argparse
import ast
import copy
import importlib
import json
import os
import random
import signal
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import FrameType
from typing import Any
from unittest.mock import patch

import pytest

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "edge_agent"
SOURCES = [
    path
    for path in sorted([*PACKAGE.glob("rules/**/*.py"), *PACKAGE.glob("ledger/**/*.py")])
    if "checks" not in path.parts  # findings move no figure
]
SLOW_TESTS = ("test_years.py", "test_properties.py")
TESTS = [
    path
    for path in [*sorted(ROOT.glob("tests/rules/test_*.py")), *sorted(ROOT.glob("tests/ledger/test_*.py"))]
    if path.name not in SLOW_TESTS
]
LIMIT_SECONDS = 120  # a mutant that loops for ever counts as killed

OPERATORS: dict[type, type] = {ast.And: ast.Or, ast.Add: ast.Sub, ast.Mult: ast.Div, ast.Lt: ast.LtE}
OPERATORS |= {ast.Gt: ast.GtE, ast.Eq: ast.NotEq, ast.Is: ast.IsNot, ast.In: ast.NotIn}
OPERATORS |= {new: old for old, new in OPERATORS.items()}
FUNCTIONS = {"min": "max", "max": "min", "any": "all", "all": "any"}


@dataclass(frozen=True)
class Mutant:
    path: Path
    place: int  # of the changed node, in the order of ast.walk
    new: ast.AST
    lines: range  # of its statement
    text: str


def variants(node: ast.AST) -> Iterator[ast.AST]:
    """The nodes that could stand in the place of `node`, each with one fault."""

    def changed(**fields: Any) -> ast.AST:
        new = copy.copy(node)
        vars(new).update(fields)
        return new

    if isinstance(node, ast.BinOp | ast.AugAssign | ast.BoolOp) and type(node.op) in OPERATORS:
        yield changed(op=OPERATORS[type(node.op)]())
    match node:
        case ast.BoolOp(values=values):
            yield from (changed(values=[*values[:i], *values[i + 1 :]]) if len(values) > 2 else values[1 - i]
                        for i in range(len(values)))  # fmt: skip
        case ast.Compare(ops=ops):
            for i, op in enumerate(ops):
                yield changed(ops=[*ops[:i], OPERATORS[type(op)](), *ops[i + 1 :]])
        case ast.Call(func=ast.Name(id=name)) if name in FUNCTIONS:
            yield changed(func=ast.Name(FUNCTIONS[name], ast.Load()))
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(value) | float(value)):
            yield ast.Constant(value + 1)
        case ast.If() | ast.IfExp():
            yield changed(test=ast.Constant(False))
        case ast.comprehension(ifs=[_, *_]):
            yield changed(ifs=[])


def mutants_of(path: Path) -> Iterator[Mutant]:
    tree = ast.parse(path.read_text())
    nodes = list(ast.walk(tree))
    # The walk goes from outer to inner, so each node ends up with its innermost statement.
    statements = {inner: node for node in nodes if isinstance(node, ast.stmt) for inner in ast.walk(node)}
    # The wording of a message and the options of a decorator move no figure.
    skipped = [node for node in nodes if isinstance(node, ast.JoinedStr)]
    skipped += [decorator for node in nodes for decorator in getattr(node, "decorator_list", ())]
    ignored = {inner for node in skipped for inner in ast.walk(node)}
    for place, node in enumerate(nodes):
        for new in () if node in ignored else variants(node):
            statement = statements[node]
            lines = range(statement.lineno, (statement.end_lineno or statement.lineno) + 1)
            before, after = (ast.unparse(some).strip().splitlines()[0] for some in (node, new))
            where = f"{path.relative_to(PACKAGE)}:{getattr(node, 'lineno', statement.lineno)}"
            yield Mutant(path, place, new, lines, f"{where}: {before}  ->  {after}")


def mutated_tree(mutant: Mutant) -> ast.Module:
    tree = ast.parse(mutant.path.read_text())
    target = list(ast.walk(tree))[mutant.place]

    class Replace(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> ast.AST:
            return mutant.new if node is target else self.generic_visit(node)

    Replace().visit(tree)
    return ast.fix_missing_locations(tree)


def run_tests(tests: list[str], *plugins: object) -> int:
    with tempfile.TemporaryDirectory() as folder:
        options = ["-xq", "--tb=no", "-p", "no:cacheprovider", f"--basetemp={folder}/tests"]
        return pytest.main([*options, *tests], list(plugins))


def try_mutant(mutant: Mutant, tests: list[str]) -> int:
    get_code = SourceFileLoader.get_code

    def load(loader: SourceFileLoader, name: str) -> Any:
        if Path(loader.path) == mutant.path:
            return compile(mutated_tree(mutant), loader.path, "exec")
        return get_code(loader, name)

    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    os.dup2(sys.stdout.fileno(), sys.stderr.fileno())
    signal.alarm(LIMIT_SECONDS)
    with patch.object(SourceFileLoader, "get_code", load):
        return run_tests(tests)


class Coverage:
    """A pytest plugin that notes which tests reach each line."""

    def __init__(self) -> None:
        self.tests: dict[str, dict[str, None]] = defaultdict(dict)  # by "path:line"
        self._paths = set(map(str, SOURCES))
        self._test = ""

    def pytest_runtest_call(self, item: pytest.Item) -> None:
        self._test = item.nodeid
        sys.settrace(self._trace)

    def _trace(self, frame: FrameType, event: str, _: object) -> Any:
        if frame.f_code.co_filename not in self._paths:
            return None
        if event == "line":
            self.tests[f"{frame.f_code.co_filename}:{frame.f_lineno}"][self._test] = None
        return self._trace


def measure_coverage(file: Path) -> int:
    coverage = Coverage()
    status = run_tests(list(map(str, TESTS)), coverage)
    file.write_text(json.dumps(coverage.tests))
    return status


def succeeds_in_child(job: Callable[[], int]) -> bool:
    sys.stdout.flush()
    if pid := os.fork():
        return os.waitpid(pid, 0)[1] == 0
    status = 1
    try:
        status = job()
        sys.stdout.flush()
    finally:
        os._exit(status)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--count", type=int, default=120)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", nargs="*", default=[""], help="texts, of which a mutant must contain one")
    options = parser.parse_args()
    os.chdir(ROOT)
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    mutants = [m for path in SOURCES for m in mutants_of(path) if any(t in m.text for t in options.only)]
    chosen = random.Random(options.seed).sample(mutants, min(options.count, len(mutants)))
    # Libraries are imported once, before the forks. The product is not, or no mutant could replace it.
    for library in ("hypothesis", "pydantic.main", "sqlite_utils", "click"):
        importlib.import_module(library)
    if "edge_agent" in sys.modules:
        sys.exit("edge_agent is imported already, so no mutant would take effect.")
    with tempfile.NamedTemporaryFile() as file:
        if not succeeds_in_child(partial(measure_coverage, Path(file.name))):
            sys.exit("The tests fail without any mutant. Mend them first.")
        reaching = json.loads(file.read())
    survivors = 0
    for mutant in chosen:
        tests = {test: None for line in mutant.lines for test in reaching.get(f"{mutant.path}:{line}", ())}
        # No test is seen to reach a constant, which is set on import. Then all tests run.
        survived = succeeds_in_child(partial(try_mutant, mutant, [*tests] or list(map(str, TESTS))))
        survivors += survived
        print("SURVIVED" if survived else "killed  ", mutant.text)
    print(f"{len(chosen)} of {len(mutants)} mutants: {len(chosen) - survivors} killed, {survivors} survived.")


if __name__ == "__main__":
    main()
