"""The rules of docs/architecture.md."""

import ast
from collections import Counter
from graphlib import TopologicalSorter

import pytest

import gcquant
from tests.helpers import METHODS, ROOT

LAYERS = ("peakpick", "ions", "tuning", "engine", "gcquant", "benchmarks", "tests")


def nodes(package):
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            yield path.name, node


@pytest.mark.parametrize("package", LAYERS[:4])
def test_a_package_imports_only_those_below_it(package):
    above = LAYERS[LAYERS.index(package) + 1 :]
    imported = [(name, node.module) for name, node in nodes(package) if isinstance(node, ast.ImportFrom)]
    imported += [(name, a.name) for name, node in nodes(package) if isinstance(node, ast.Import) for a in node.names]
    assert imported
    assert [(name, module) for name, module in imported if module.split(".")[0] in above] == []


@pytest.mark.parametrize("package", LAYERS[:4])
def test_no_code_asks_which_standard_it_is(package):
    compared = [
        (name, part) for name, node in nodes(package) if isinstance(node, ast.Compare) for part in ast.walk(node)
    ]
    assert [name for name, part in compared if isinstance(part, ast.Constant) and part.value in METHODS] == []


def test_the_module_shows_only_its_public_names():
    assert {name for name in vars(gcquant) if not name.startswith("_")} == set(gcquant.__all__)


def imports_by_folder():
    graph = {}
    for path in (path for package in LAYERS[:4] for path in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            names = [f"{node.module}.{a.name}" for a in node.names] if isinstance(node, ast.ImportFrom) else []
            for name in (
                names + [a.name for a in node.names if isinstance(node, ast.Import)] if hasattr(node, "names") else ()
            ):
                place = ROOT.joinpath(*name.split("."))
                folder = next(one for one in (place, *place.parents) if one.is_dir())
                graph.setdefault(path.parent, set()).update({folder} - {ROOT, path.parent})
    return graph


def test_no_two_folders_import_each_other_even_through_others():
    graph = imports_by_folder()
    assert ROOT / "engine" / "records" in graph[ROOT / "engine" / "batch"]
    order = list(TopologicalSorter(graph).static_order())  # raises CycleError, naming the circle
    assert order.index(ROOT / "engine" / "store") < order.index(ROOT / "engine" / "batch")


def test_a_folder_can_be_taken_in_at_a_glance():
    counts = Counter(path.parent for package in LAYERS[:4] for path in (ROOT / package).rglob("*.py"))
    assert {folder: count for folder, count in counts.items() if count > 15} == {}
