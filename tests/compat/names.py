"""Lists the public names of a source tree: `python tests/compat/names.py TREE > released-COMMIT.txt`.

A line is a module, a name in it, and for a function or a dataclass its arguments. "=" marks a default.
"""

import ast
import sys
from pathlib import Path


def arguments(function):
    args = function.args
    plain = [*args.posonlyargs, *args.args]
    required = len(plain) - len(args.defaults)
    names = [arg.arg + "=" * (place >= required) for place, arg in enumerate(plain)]
    if args.vararg or args.kwonlyargs:
        names.append("*")
    names += [arg.arg + "=" * bool(d) for arg, d in zip(args.kwonlyargs, args.kw_defaults, strict=True)]
    return [name for name in names if name not in ("self", "cls")]


def has_default(field):
    value = ast.unparse(field.value) if field.value else ""
    return "default" in value if value.startswith("field(") else bool(value)


def names_in(body, prefix=""):
    for node in body:
        if isinstance(node, ast.FunctionDef) and (node.name[0] != "_" or node.name == "__init__"):
            decorators = " ".join(map(ast.unparse, node.decorator_list))
            is_called = not any(word in decorators for word in ("property", "command", "group", "validator"))
            yield prefix + node.name + (f"({','.join(arguments(node))})" if is_called else "")
        elif isinstance(node, ast.ClassDef) and node.name[0] != "_":
            is_record = "dataclass" in " ".join(map(ast.unparse, node.decorator_list)) and not node.bases
            is_record |= any(ast.unparse(base) == "NamedTuple" for base in node.bases)
            fields = [
                field.target.id + "=" * has_default(field)
                for field in node.body
                if isinstance(field, ast.AnnAssign) and "ClassVar" not in ast.unparse(field)
                if "init=False" not in ast.unparse(field)
            ]
            yield node.name + (f"({','.join(fields)})" if is_record else "")
            members = [each for each in node.body if not (is_record and isinstance(each, ast.AnnAssign))]
            yield from names_in(members, f"{node.name}.")
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            found = [name.id for target in targets for name in ast.walk(target) if isinstance(name, ast.Name)]
            yield from (prefix + name for name in found if name[0] != "_")


if __name__ == "__main__":
    tree = Path(sys.argv[1])
    for path in sorted([*tree.glob("edge_agent/**/*.py"), *tree.glob("simulators/*.py")]):
        if path.stem != "__main__":
            module = ".".join(path.relative_to(tree).with_suffix("").parts).removesuffix(".__init__")
            print(module, *names_in(ast.parse(path.read_text()).body))
