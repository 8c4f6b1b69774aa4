"""A module imports from its own layer and the earlier ones."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import stonesoup_tssg

ROOT = Path(stonesoup_tssg.__file__).parent
LAYERS = [
    "errors _arrays _faults _parallel solvers tables",
    "_base grid types maps states",
    "models",
    "_tracker feeder predictor updater mapfilter detector dataassociator gridfilter refiner "
    "smoother calibration",
    "tracker site sensor simulator",
    "reader writer metrics plotting montecarlo serialise _plugin __init__",
    "cli __main__",
]
LAYER_OF = {name: number for number, names in enumerate(LAYERS) for name in names.split()}
MODULES = sorted(path.relative_to(ROOT) for path in ROOT.rglob("*.py"))


def imports(path):
    """The dotted name of all that a module imports, in functions too."""
    package = ".".join([ROOT.name, *path.parent.parts])
    for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def layer(path):
    return LAYER_OF[path.with_suffix("").parts[0]]


def test_no_module_imports_from_a_later_layer():
    later = [
        (str(path), name)
        for path in MODULES
        for name in imports(path)
        if name.startswith(f"{ROOT.name}.")
        and LAYER_OF.get(name.split(".")[1], LAYER_OF["__init__"]) > layer(path)
    ]
    assert later == []


def test_the_plain_layer_does_not_import_stone_soup():
    names = {name for path in MODULES if not layer(path) for name in imports(path)}
    assert {"numpy", "stonesoup"} & {name.split(".")[0] for name in names} == {"numpy"}


@pytest.mark.parametrize("path", [p for p in MODULES if p.name == "__init__.py"], ids=str)
def test_a_package_only_re_exports(path):
    tree = ast.parse((ROOT / path).read_text(encoding="utf-8"))
    defined = [node.name for node in tree.body if isinstance(node, ast.ClassDef | ast.FunctionDef)]
    assert not defined or path.parts[0] == "cli"
