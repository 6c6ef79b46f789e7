"""The C library's includes point one way, and each layer knows only its own business."""

import graphlib
import re
from pathlib import Path

import pytest

import binevo

CSRC = Path(__file__).parents[1] / "csrc"
# Each may include from those before it.
LAYERS = [
    "include",
    "numerics",
    "core",
    "stars",
    "recipes",
    "effects",
    "drivers",
    "run",
    "api",
    "lives",
]
SOURCES = {
    path.relative_to(CSRC): path.read_text(encoding="utf-8")
    for path in CSRC.rglob("*")
    if path.suffix in (".c", ".h", ".def")
}
GRAPH = {
    path: {
        Path("include", name) if name == "binevo.h" else Path(name)
        for name in re.findall(r'^\s*#\s*include\s*"(.+?)"', text, re.MULTILINE)
    }
    for path, text in SOURCES.items()
}
EDGES = [(path, target) for path, targets in GRAPH.items() for target in targets]


def crossings(layers, others):
    return [f"{a} includes {b}" for a, b in EDGES if a.parts[0] in layers and b.parts[0] in others]


def mentions(layers, pattern, comments=True):
    return [
        f"{path}: {found[0]}"
        for path, text in SOURCES.items()
        if path.parts[0] in layers
        for found in re.finditer(pattern, text if comments else code(text), re.IGNORECASE)
    ]


def code(text):
    return re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL)


def test_every_include_gives_its_folder():
    assert {path.parts[0] for path in SOURCES} == set(LAYERS)
    assert {target for _, target in EDGES} <= SOURCES.keys()


@pytest.mark.parametrize("layer", LAYERS)
def test_includes_point_down_the_layers(layer):
    assert not crossings([layer], LAYERS[LAYERS.index(layer) + 1 :])


def test_numerics_and_stars_know_no_simulation():
    assert not crossings(["numerics", "stars"], ["core"])


@pytest.mark.parametrize("among", ["files", "folders"])
def test_there_is_no_circle(among):
    sorter = graphlib.TopologicalSorter()
    for edge in EDGES:
        source, target = edge if among == "files" else (path.parent for path in edge)
        if source != target:
            sorter.add(source, target)
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        pytest.fail(" is included by ".join(map(str, error.args[1])))


def test_only_a_driver_includes_its_own_headers():
    private = [(a, b) for a, b in EDGES if b.parts[0] == "drivers" and len(b.parts) > 2]
    assert private and all(a.parts[:2] == b.parts[:2] for a, b in private)


def test_a_driver_names_no_effect():
    assert not crossings(["drivers"], ["effects", "stars"])
    names = "|".join(binevo.effects())
    assert not mentions(["numerics", "core", "drivers"], rf"\b(bv_)?({names})\b", comments=False)


def test_an_effect_names_no_driver():
    names = r"ias15|whfast|bv_averag|bv_by_|sim->progress|set\.(integrator|averaging)|->plan\b"
    assert not mentions(["effects", "stars"], names, comments=False)


def test_the_core_and_the_drivers_know_nothing_of_lobes_or_envelopes():
    words = r"roche|lobe|envelope|rlof|rlmt|engulf|donor|accretor|(?<![a-z])ce_"
    assert mentions(["effects"], words)
    assert not mentions(["numerics", "core", "drivers", "run"], words)
