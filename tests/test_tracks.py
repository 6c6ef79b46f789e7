"""Reading MESA histories and MIST tracks, and stars that follow them."""

import functools
import gzip
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import PchipInterpolator

import binevo
from binevo import BinevoWarning, FileError, IntegrationError, ParameterError, Track

AGES = np.linspace(0, 100, 21)
SHORT = {
    "star_age": AGES,
    "star_mass": 2 - 0.5 * (AGES / 100) ** 2,
    "log_R": 1 + AGES / 200,
    "log_L": 2 + np.sin(AGES / 40),
}
RSUN = 6.957e8 / 149597870700


def table(columns):
    return "".join(
        " ".join(f"{x:26.16E}" for x in row) + "\n" for row in zip(*columns.values(), strict=True)
    )


def mesa(columns, models=None):
    rows = len(next(iter(columns.values())))
    columns = {"model_number": np.arange(rows) + 1 if models is None else models} | columns
    numbers = " ".join(str(k + 1) for k in range(len(columns)))
    return f'1 2\nversion_number date\n"1" "2"\n\n{numbers}\n{" ".join(columns)}\n{table(columns)}'


def mist(columns):
    return (
        "# MIST version number  = 1.2\n# ------\n#  Yinit Zinit [Fe/H]\n#  0.27 1.4E-02 0.00\n"
        "# initial_mass N_pts N_EEP N_col phase type\n# 1.0 21 10 77 YES low-mass\n"
        f"# EEPs: 1 202 353\n# 1 2 3 4\n#   {'  '.join(columns)}\n{table(columns)}"
    )


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "track").write_bytes(text if isinstance(text, bytes) else text.encode())
        return Track(tmp_path / "track")

    return read


def without(name, **others):
    return {key: values for key, values in SHORT.items() if key != name} | others


R, L = 10 ** SHORT["log_R"], 10 ** SHORT["log_L"]
RESTARTED = np.r_[0:12, 8:21]


@pytest.mark.parametrize(
    "text",
    [
        mesa(SHORT),
        mist(SHORT),
        gzip.compress(mist(SHORT).replace("\n", "\r\n").encode()),
        mesa(without("log_R", radius=R, center_T=R)),
        mesa(without("log_L", luminosity=L)),
        mesa(without("log_R", log_Teff=np.log10(5772 * (L / R**2) ** 0.25))),
        mesa(without("log_L", Teff=5772 * (L / R**2) ** 0.25)),
        mesa(without("star_age", star_age_day=AGES * 365.25)),
        mesa({name: values[RESTARTED] for name, values in SHORT.items()}, RESTARTED),
        mist({name: values[np.r_[0:5, 4:21]] for name, values in SHORT.items()}),
        ",".join(SHORT) + "\n" + "\n".join(",".join(r.split()) for r in table(SHORT).splitlines()),
        pd.DataFrame(SHORT).assign(state="core H burning").to_csv(),
    ],
    ids=lambda text: "",
)
def test_every_form_gives_the_same_track(read, text):
    track = pickle.loads(pickle.dumps(read(text)))
    found = [track.ages, track.masses, track.radii, track.luminosities]
    np.testing.assert_allclose(found, [AGES, SHORT["star_mass"], R, L], rtol=1e-13)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (mesa(without("star_age")), "no column star_age"),
        (mist(without("star_mass")), "no column star_mass"),
        (mesa(without("log_R")), "no column log_R or radius"),
        (mist(without("log_L")), "no column log_L"),
        (mist(SHORT | {"star_mass": 1 - AGES / 50}), "line 20: the mass is not positive"),
        (mist(SHORT | {"star_age": AGES[::-1]}), "increasing age"),
        (mist(SHORT | {"log_R": AGES * np.nan}), "the radius, but no row has a value"),
        (mist(SHORT)[:-40], "line 30.*cut short"),
        ("1 2 3\n4 5 6\n", "no MESA history or MIST track"),
        ("# star_age star_mass\n", "no rows"),
    ],
    ids=lambda text: "",
)
def test_a_bad_file_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(FileError, match=cause):
        read(text)


def test_a_row_with_a_bad_value_is_left_out_with_a_warning(read):
    with pytest.warns(BinevoWarning, match="line 9: 1 row"):
        track = read(mesa(SHORT | {"log_L": np.where(AGES == 10, 1e99, SHORT["log_L"])}))
    assert len(track) == 20


@functools.cache
def from_the_fits(mass):
    """The columns of a life, and its true types."""
    h = binevo.evolve(mass).history
    shines = h.types[:, 0] < 13
    types, t = h.types[shines, 0], h.t[shines]
    surface = {"star_age": 1e6 * t, "star_mass": h.masses[shines, 0]}
    surface |= {"radius": h.radii[shines, 0], "luminosity": h.luminosities[shines, 0]}
    end, start, stop = (t[np.argmax(types == kind)] for kind in (2, 4, 5))
    evidence = {
        "phase": {"phase": np.select([types <= 1, types <= 3, types <= 6], [0, 2, types - 1], 6)},
        "centre": {
            "center_h1": np.interp(t, [0, end], [0.7, 0]),
            "center_he4": np.interp(t, [0, end, start, stop], [0.28, 0.98, 0.98, 0]),
        },
        "surface": {},
    }
    return surface, evidence, types


@pytest.mark.parametrize("kind", ["phase", "centre", "surface"])
@pytest.mark.parametrize("mass", [1, 2, 5])
def test_the_stages_are_recognised(read, mass, kind):
    surface, evidence, types = from_the_fits(mass)
    track = read(mist(surface | evidence[kind]))
    stages = list(dict.fromkeys(track.types))
    assert stages == ([1, 2, 3, 4, 5, 6, 11] if kind == "phase" else [1, 2, 3, 4, 5, 11])
    for stage in (1, 2, 3, 4, 11):  # in the middle of each
        middle = np.mean(surface["star_age"][types == stage][[0, -1]])
        assert track.types[np.searchsorted(track.ages, middle)] == stage


def around(track, **orbit):
    sim = binevo.Simulation()
    sim.units = ("AU", "yr", "Msun")
    sim.physics = binevo.Physics(tides=False, braking=None)
    sim.add_star(track=track)
    sim.add(**orbit)
    sim.move_to_com()
    return sim


@pytest.mark.parametrize("driver", ["ias15", "whfast", "averaging"])
def test_a_star_follows_its_table(read, driver):
    core = np.linspace(0.3, 0.4, 21)
    sim = around(read(mist(SHORT | {"he_core_mass": core, "phase": 0 * core + 4})), m=1e-6, a=0.3)
    sim.averaging = "on" if driver == "averaging" else "off"
    if driver == "whfast":
        sim.integrator, sim.dt = "whfast", 0.004
    times = np.linspace(0, 100, 38)
    h = sim.record(times)
    assert any(event.kind == "averaging_start" for event in h.events) == (driver == "averaging")
    for found, values in [
        (h.masses, SHORT["star_mass"]),
        (np.log10(h.radii[:, :1] / RSUN), SHORT["log_R"]),
        (np.log10(h.luminosities), SHORT["log_L"]),
        (h.core_masses, core),
    ]:
        np.testing.assert_allclose(found[:, 0], PchipInterpolator(AGES, values)(times), rtol=1e-6)
    np.testing.assert_allclose(h.a[:, 1] * h.masses.sum(axis=1), 0.3 * 2.000001, rtol=1e-5)
    with pytest.raises(ParameterError, match="track of a star ends at t = 100"):
        sim.integrate(101)


def test_a_tracked_star_has_its_inertia_and_is_saved_with_its_track(read, tmp_path):
    inertia = 0.1 * SHORT["star_mass"] * 1.32712440041e26 / 6.67408e-8 * (6.957e10 * R) ** 2
    sim = around(read(mesa(SHORT | {"i_rot_total": inertia})).path, a=1)
    star = sim.particles[0]
    sim.integrate(50)
    assert pytest.approx(0.1 * star.m * star.r**2, rel=1e-5) == star.star.I
    sim.save_to_file(tmp_path / "sim.npz")
    (tmp_path / "track").unlink()
    twin = binevo.Simulation(tmp_path / "sim.npz")
    for each in (sim, twin):
        each.integrate(100)
    assert np.array_equal(sim.positions, twin.positions) and twin.masses[0] == pytest.approx(1.5)


def test_a_tracked_star_is_refused_as_a_donor(read):
    sim = around(read(mist(SHORT)), m=2, a=0.25)
    with pytest.raises(IntegrationError, match="follows a track"):
        sim.integrate(100)
    assert 0 < sim.t < 100


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [({"m": 1}, "track starts with 2"), ({"age": 101}, "track ends"), ({"type": 7}, "no type")],
)
def test_what_contradicts_a_track_is_refused(read, keywords, cause):
    sim = binevo.Simulation()
    sim.units = ("AU", "yr", "Msun")
    with pytest.raises(ParameterError, match=cause):
        sim.add_star(track=read(mist(SHORT)), **keywords)


def test_a_tracks_metallicity_is_its_stars(read):
    def star_z(track, **given):
        sim = binevo.Simulation()
        sim.units = ("AU", "yr", "Msun")
        return sim.add_star(track=track, **given).star.Z

    from_mesa = mesa(SHORT).replace("date", "initial_z").replace('"2"', "4E-3")
    tracks = [read(text) for text in (mist(SHORT), from_mesa, mesa(SHORT))]
    assert [track.Z for track in tracks] == [0.014, 0.004, None]
    assert [star_z(track) for track in tracks] == [0.014, 0.004, 0.02]
    assert star_z(tracks[0], Z=0.02) == 0.02
    with pytest.warns(BinevoWarning, match="Z = 1.4e-06 is beyond the fits"):
        assert star_z(read(mist(SHORT).replace("1.4E-02", "1.4E-06"))) == 1e-4


@pytest.mark.parametrize(
    ("mass", "years", "radii", "luminosities", "stages"),
    [
        (0.53, 1e5, [100, 10, 0.1, 0.02], [2500, 2400, 1000, 1], [6, 11]),  # after the AGB
        (0.6, 1e4, [0.5, 0.1, 0.05, 0.02], [6000, 4000, 500, 10], [6, 11]),
        (0.4, 1e6, [60, 5, 0.1, 0.02], [800, 800, 100, 1], [3, 10]),  # a stripped red giant
        (0.47, 1e8, [0.15, 0.17, 0.2, 0.02], [15, 20, 40, 1], [7, 11]),  # a hot subdwarf
        (1.0, 1e8, [10, 20, 50, 100], [40, 120, 500, 1500], [3]),
        (1.0, 1e5, [30, 20, 12, 8], [250, 130, 55, 25], [1]),  # before the main sequence
        (1.0, 1e8, [30, 3, 1, 0.9], [250, 4, 0.9, 0.7], [1]),
    ],
)
@pytest.mark.parametrize("with_centre", [False, True])
def test_a_history_may_start_at_any_stage(
    read, mass, years, radii, luminosities, stages, with_centre
):
    ones = np.ones(4)
    columns = {"star_age": years * np.arange(4), "star_mass": mass * ones}
    columns |= {"radius": radii, "luminosity": luminosities}
    if with_centre:
        helium = {1: 0.28, 3: 0.98, 7: 0.5, 6: 0}[stages[0]]
        columns |= {"center_h1": 0.7 * (stages == [1]) * ones, "center_he4": helium * ones}
    assert list(dict.fromkeys(read(mesa(columns)).types)) == stages


def test_a_tracks_units_are_heeded(read, tmp_path):
    tables, u = pytest.importorskip("astropy.table"), pytest.importorskip("astropy.units")
    in_kyr = SHORT | {"star_age": AGES / 1e3}
    names = " ".join(SHORT)
    for header in (
        f"# {names}\n# kyr Msun - -",
        names.replace("age", "age [kyr]"),
        f"# age in kyr\n{names}",
    ):
        np.testing.assert_allclose(read(f"{header}\n{table(in_kyr)}").ages, AGES, rtol=1e-13)
    quantities = {"star_age": AGES / 1e3 * u.kyr, "radius": R * RSUN * u.au}
    for name in ("t.fits", "t.ecsv", "t.parquet"):
        tables.QTable(without("log_R") | quantities).write(tmp_path / name)
        track = Track(tmp_path / name)
        np.testing.assert_allclose([track.ages, track.radii], [AGES, R], rtol=1e-13)
