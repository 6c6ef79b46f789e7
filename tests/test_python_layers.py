"""The package's imports point one way, counting those in functions and under TYPE_CHECKING."""

import ast
import graphlib
from importlib.util import resolve_name
from pathlib import Path

import pytest

import binevo

PACKAGE = Path(binevo.__file__).parent
# Each may import from the lines above its own. "" is binevo/__init__.py.
LAYERS = [
    {"_native"},
    {"_base"},
    {"_io", "_plots", "_tables", "constants"},
    {"_sim"},
    {"_batch"},
    {"_ensemble"},
    {"_lives"},
    {"_births"},
    {"_population"},
    {"_search"},
    {"_pickles"},
    {""},
    {"_demo", "_physics_options"},
    {"_population_commands"},
    {"_births_command"},
    {"__main__"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}


def module_name(path):
    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


FILES = {module_name(path): path for path in PACKAGE.rglob("*.py")}


def imports(source, package):
    """The modules of binevo that the source imports, anywhere in it."""
    found = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            members = (f"{origin}.{alias.name}" for alias in node.names)
            found |= {member if member in FILES else origin for member in members}
    return {name for name in found if name.partition(".")[0] == "binevo"}


GRAPH = {
    name: imports(path.read_text(encoding="utf-8"), module_name(path.with_name("__init__.py")))
    for name, path in FILES.items()
}


def layer(module):
    return f"{module}.".split(".")[1]


def test_hidden_imports_are_seen():
    source = """
import numpy, binevo._io.archive
if TYPE_CHECKING:
    from .simulation import Simulation
def later():
    from .._plots import history
    from .. import __version__
"""
    expected = {"binevo._io.archive", "binevo._sim.simulation", "binevo._plots.history", "binevo"}
    assert imports(source, "binevo._sim") == expected


def test_imports_point_down_the_layers():
    assert {layer(module) for module in GRAPH} <= HEIGHT.keys()
    upward = [
        f"{module} imports {target}"
        for module, targets in GRAPH.items()
        for target in targets
        if layer(target) != layer(module) and HEIGHT[layer(target)] >= HEIGHT[layer(module)]
    ]
    assert not upward


def test_no_modules_import_each_other_in_a_circle():
    try:
        graphlib.TopologicalSorter(GRAPH).prepare()
    except graphlib.CycleError as error:
        pytest.fail(" is imported by ".join(error.args[1]))


def test_every_folder_is_a_package_so_that_the_wheel_holds_it():
    assert all(path.with_name("__init__.py").exists() for path in FILES.values())


def test_a_warning_points_at_the_users_line():
    sim = binevo.Simulation()
    sim.units = ("AU", "yr", "Msun")
    with pytest.warns(binevo.BinevoWarning) as caught:
        sim.G = 1
    assert caught[0].filename == __file__
