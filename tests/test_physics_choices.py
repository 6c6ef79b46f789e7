"""`Physics`: its fields, its presets, how it is printed and cited, and its options."""

import dataclasses
import pickle

import pytest

import binevo
from binevo import ParameterError, Physics, evolve
from binevo.__main__ import main

# Each field's value in Physics(), and in the preset "2026". Neither may ever change.
PRESETS = {
    "winds": ("vink", "merritt"),
    "reimers_eta": (0.5, 0.5),
    "wind_accretion": (True, True),
    "tides": (True, True),
    "gravitational_waves": (True, True),
    "circularise": (True, True),
    "braking": ("hurley", "rappaport"),
    "accreted_fraction": (None, None),
    "envelope": ("energy", "energy"),
    "alpha_ce": (1, 1),
    "lambda_ce": (0.5, "claeys"),
    "remnants": ("delayed", "delayed"),
    "max_ns_mass": (None, None),
    "kick_sigma": (265, 265),
    "seed": (0, 0),
    "response": ("equilibrium", "thermal"),
    "stability": (None, None),
    "recombination": (0, 0),
    "gap_donors_survive": (True, False),
    "wind_overflow": (False, True),
    "pair_instability": (None, "marchant"),
    "electron_capture_mass": (1.44, 1.38),
    "kicks": ("maxwellian", "disberg"),
    "black_hole_kicks": ("fallback", "fallback"),
    "stripped_kick_sigma": (None, 30),
    "white_dwarfs": ("hurley", "nomoto"),
    "late_flash": (False, True),
    "convective_damping": ("quadratic", "linear"),
    "merger_recoil": (False, True),
}
CHOICES = {
    "winds": {None, "vink", "hurley", "merritt"},
    "braking": {None, "hurley", "kawaler", "rappaport"},
    "response": {"equilibrium", "thermal"},
    "stability": {None, "hurley", "claeys", "neijssel"},
    "lambda_ce": {"claeys"},
    "remnants": {"delayed", "rapid", "hurley", "mandel_mueller", "fryer22"},
    "pair_instability": {None, "marchant", "belczynski", "farmer", "renzo"},
    "kicks": {"maxwellian", "disberg", "mandel_mueller", "giacobbo"},
    "black_hole_kicks": {None, "fallback", "full", "momentum"},
    "white_dwarfs": {"hurley", "nomoto"},
    "convective_damping": {"quadratic", "linear"},
}


def test_the_presets_are_as_published():
    assert [field.name for field in dataclasses.fields(Physics)][: len(PRESETS)] == list(PRESETS)
    old, new = Physics(), Physics.preset("2026")
    assert {name: (getattr(old, name), getattr(new, name)) for name in PRESETS} == PRESETS
    assert Physics.preset("bse") == old
    assert Physics.preset("2026", alpha_ce=2) == dataclasses.replace(new, alpha_ce=2)


@pytest.mark.parametrize("field", CHOICES)
def test_each_choice_is_listed_and_reaches_a_simulation_and_its_file(field, tmp_path):
    assert set(binevo.recipes()[field]) >= CHOICES[field]
    for name in CHOICES[field]:
        physics = Physics.preset("2026", **{field: name})
        sim = binevo.Simulation()
        sim.physics = physics
        sim.save_to_file(tmp_path / "run.npz")
        assert binevo.Simulation(tmp_path / "run.npz").physics == physics
        sources = binevo.recipes()[field][name].sources
        assert sources or name is None or field == "black_hole_kicks"
        assert set(sources) <= set(physics.citations())


def test_a_physics_and_a_life_say_which_physics_it_is():
    physics = Physics.preset("2026", alpha_ce=2, stability={3: 1.5})
    assert repr(physics) == "Physics.preset('2026', alpha_ce=2.0, stability={3: 1.5})"
    assert eval(repr(physics)) == physics == pickle.loads(pickle.dumps(physics))
    assert "physics = 2026 (alpha_ce=2.0, stability={3: 1.5})" in repr(evolve(1, physics=physics))
    assert "physics = bse\n" in repr(evolve(1, age=1))
    assert evolve(1, age=1, physics="2026").physics == Physics.preset("2026")


def test_only_the_recipes_in_use_are_cited():
    old, new = (" ".join(Physics.preset(name).citations()) for name in ("bse", "2026"))
    for author in ("Marchant", "Disberg", "Claeys", "Nomoto", "Abate", "Tauris", "Barausse"):
        assert author in new and author not in old
    assert "Hobbs" in old and "Hobbs" not in new
    assert "Hut" in old and "Hut" not in " ".join(Physics(tides=False).citations())


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"kicks": "hobbs"}, "kicks.*disberg"),
        ({"pair_instability": "woosley"}, "pair_instability.*None switches it off"),
        ({"lambda_ce": "nanjing"}, "lambda_ce.*claeys"),
        ({"recombination": 1.5}, "recombination must lie in"),
        ({"electron_capture_mass": 1.5}, "electron_capture_mass must lie in"),
        ({"stripped_kick_sigma": -1}, "stripped_kick_sigma must lie in"),
        ({"stability": {13: 1}}, "donor's, 0 to 12"),
        ({"stability": {3: -1}}, "type 3 in stability"),
        ({"gap_donors_survive": "no"}, "gap_donors_survive must be True or False"),
        ({"braking": print}, "braking"),
        ({"kick": "disberg"}, "kicks"),
    ],
)
def test_a_bad_field_is_named(fields, cause):
    with pytest.raises(ParameterError, match=cause):
        Physics(**fields)


@pytest.mark.parametrize(
    ("preset", "parameter", "field", "reader"),
    [
        ("2026", {"kick_sigma": 0}, "kicks", "maxwellian"),
        ("bse", {"max_kick": 1000}, "kicks", "disberg"),
        ("bse", {"recombination": 1}, "lambda_ce", "claeys"),
        ("2026", {"convection_mixing": 4}, "remnants", "fryer22"),
        ("bse", {"pulsation_shift": 5}, "pair_instability", "renzo"),
    ],
)
def test_a_parameter_of_another_recipe_warns(preset, parameter, field, reader):
    advice = f"{next(iter(parameter))}=.* does not change {field}=.* give {field}='{reader}'"
    with pytest.warns(binevo.BinevoWarning, match=advice):
        evolve(1, age=1, physics=Physics.preset(preset, **parameter))
    with pytest.warns(binevo.BinevoWarning, match=advice):
        binevo.evolve_population({"m1": [1, 2], "age": 1} | parameter, preset, progress=False)
    evolve(1, age=1, physics=Physics.preset(preset, **parameter, **{field: reader}))


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("evolve --m1 1 --lambda-ce clays", "give a number or claeys, not 'clays'"),
        ("evolve --m1 1 --stability 3=x", "as in 3=1.2,4=2"),
        ("sample 2 --out births.fits", "name a .csv or a .parquet file"),
    ],
)
def test_a_bad_option_says_what_to_give(command, advice, capsys):
    with pytest.raises(SystemExit):
        main(command.split())
    assert advice in capsys.readouterr().err


def test_an_unknown_preset_is_refused():
    with pytest.raises(ParameterError, match="2026"):
        evolve(1, physics="2025")


def test_the_options_give_the_same_physics(capsys):
    options = "--physics 2026 --lambda-ce 0.3 --stability 3=1.2 --black-hole-kicks none"
    assert main(f"evolve --m1 30 {options} --no-late-flash".split()) == 0
    physics = Physics.preset(
        "2026", lambda_ce=0.3, stability={3: 1.2}, black_hole_kicks=None, late_flash=False
    )
    assert capsys.readouterr().out == f"{evolve(30, physics=physics)}\n"
    assert main(["recipes"]) == 0
    assert "Disberg & Mandel 2025" in capsys.readouterr().out
