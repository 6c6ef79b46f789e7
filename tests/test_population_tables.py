"""Whatever a table of births states is heeded, or refused with the cause, however it is held."""

import datetime

import astropy.units as u
import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from astropy.table import MaskedColumn, QTable, Table
from astropy.utils.masked import Masked

from binevo import BinevoWarning, FileError, ParameterError, evolve, evolve_population

IN_YEARS = {"m1": [1.5, 2.0], "m2": [0.5, 1.0], "P": [2.0, 0.5], "age": [0.0, 0.0]}
DAYS = [730.5, 182.625]
ROWS = "1.5 0.5 2 0\n2 1 0.5 0\n"
AU = 215.03215567  # Rsun


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "table").write_text(text)
        return tmp_path / "table"

    return write


def final(table, **keywords):
    population = evolve_population(table, **keywords)
    assert not population.failures
    return population.final


def periods(table):
    return pytest.approx(final(table)["P"].tolist(), rel=1e-12)


@pytest.mark.parametrize("kind", [QTable, Table])
@pytest.mark.parametrize("form", ["ascii.ecsv", "parquet", "fits", "votable", "hdf5", "ipac"])
def test_astropys_files_keep_their_units_and_masks(tmp_path, kind, form):
    mask = [False, False, True]
    table = kind(
        {
            "m1": ([1.5, 2, 3] * u.Msun).to("kg"),
            "m2": MaskedColumn([1, 1, 7], mask=mask),
            "P": Masked([2, 0.5, 7] * u.yr, mask)
            if kind is QTable
            else MaskedColumn([2, 0.5, 7], mask=mask, unit="yr"),
            "age": [0, 0, 0] * u.Gyr,
            "name": ["a b", "007", "c"],
        }
    )
    options = {"serialize_meta": True, "path": "births"} if form == "hdf5" else {}
    table.write(tmp_path / "table", format=form, **options)
    for source in (table, tmp_path / "table"):
        found = final(source)
        np.testing.assert_allclose(found["P"], [*DAYS, np.nan], rtol=1e-12)
        np.testing.assert_allclose(found["m1"], [1.5, 2, 3], rtol=1e-9)
        assert found["type2"].tolist() == [1, 1, 15] and found["name"].tolist() == [
            "a b",
            "007",
            "c",
        ]


def test_a_logarithm_as_a_unit(tmp_path):
    table = QTable(IN_YEARS | {"P": u.Dex(np.log10(DAYS), u.dex(u.d))})
    table.write(tmp_path / "table.ecsv")
    assert periods(table) == DAYS and periods(tmp_path / "table.ecsv") == DAYS


@pytest.mark.parametrize(
    "header",
    [
        "# m1 m2 P age\n# Msun Msun yr Myr",
        "# m1 m2 P age\n# Msun Msun yr",
        "# m1 m2 P age\n# [M_sun] [M_sun] [years] [-]",
        "# m1, m2, P, age\n# units: Msun, Msun, yr, Myr",
        "m1 m2 P age\n% - - yr -",
        "m1 m2 P age\n- - yr -",
        "Msol Msol yr Myr\nm1 m2 P age",
        "# P in years\nm1 m2 P age",
        "m1 m2 P age\n# periods are in years",
        "# All masses are in Msun and periods in years.\nm1 m2 P age",
        "m1 m2 P age  # P in yr",
        "m1 m2 P age\n# m1 in Msun\n# P: yr",
        "# P = orbital period (yr)\n# m1 m2 P age",
        "# m1 [Msun] P [yr]\n# m1 m2 P age",
        "# column 1: m1\n# column 2: m2\n# column 3: P [yr]\n# column 4: age",
        "# A grid of m1 and m2 (first try), made in 2024\nm1 m2 P_yr age",
    ],
)
def test_units_are_heeded_wherever_text_states_them(write, header):
    assert periods(write(f"{header}\n{ROWS}")) == DAYS


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("# m1 m2 P age\n# Msun Msun moons Myr", "P has the unit 'moons'"),
        ("# m1 m2 P age\n# suns suns yr aeons", "m1 has the unit 'suns'"),
        ("# m1 m2 P age\n# Msun Msun km Myr", "P has the unit 'km'.* in day"),
        ("# m1 m2 P age\n# Msun Msun yr Myr Myr", "line 2: .*5 units for 4 columns"),
        ("# P in days\nm1 m2 P[yr] age", "two units"),
    ],
)
def test_a_unit_that_cannot_be_heeded_is_refused(write, header, cause):
    with pytest.raises(FileError, match=cause):
        evolve_population(write(f"{header}\n{ROWS}"))


@pytest.mark.parametrize("remark", ["Z = 0.001", "P in moons"])
def test_a_remark_that_is_not_used_brings_a_warning(write, remark):
    with pytest.warns(BinevoWarning, match=f"says '{remark}'"):
        evolve_population(write(f"# {remark}\nm1 m2 P[yr] age\n{ROWS}"))


def test_units_in_pandas_and_arrow(tmp_path):
    frame, attrs = pd.DataFrame(IN_YEARS), pd.DataFrame(IN_YEARS)
    attrs.attrs["units"] = {"P": "yr"}
    levels = frame.set_axis(
        pd.MultiIndex.from_arrays([frame.columns, ["Msun", "", "yr", ""]]), axis=1
    )
    spans = frame.assign(P=pd.to_timedelta(DAYS, "D"))
    for number, table in enumerate([attrs, levels, spans]):
        table.to_parquet(tmp_path / str(number))
        assert periods(table) == DAYS and periods(tmp_path / str(number)) == DAYS
    levels.to_csv(tmp_path / "levels.csv")
    fields = [pa.field(k, "double", metadata={"unit": "yr"} if k == "P" else None) for k in frame]
    arrow = pa.table(IN_YEARS, pa.schema(fields))
    pq.write_table(arrow, tmp_path / "arrow")
    cells = frame.assign(P=np.fromiter([2 * u.yr, datetime.timedelta(DAYS[1])], object))
    for table in (
        tmp_path / "levels.csv",
        arrow,
        tmp_path / "arrow",
        cells,
        cells.to_dict("records"),
    ):
        assert periods(table) == DAYS


def test_an_index_that_has_a_name_is_a_column(tmp_path):
    frame = pd.DataFrame(IN_YEARS | {"P": DAYS, "e": [0.1, 0.2]})
    for number, table in enumerate([frame.set_index(["e", "m1"]), frame.rename_axis("bin_num")]):
        table.to_parquet(tmp_path / str(number))
        for found in (final(table), final(tmp_path / str(number))):
            assert found["e"].tolist() == pytest.approx([0.1, 0.2], abs=1e-6)
            assert not number or found["bin_num"].tolist() == [0, 1]
    with pytest.warns(BinevoWarning, match="different indexes"):
        evolve_population(dict(frame) | {"e": frame["e"][::-1]})


def test_each_shard_of_a_folder_has_its_own_columns_types_and_units(tmp_path):
    pd.DataFrame({"m1": [1], "age": [0]}).to_parquet(tmp_path / "0.parquet")
    pd.DataFrame(IN_YEARS | {"P": DAYS, "id": [7, 8]}).to_parquet(tmp_path / "1.parquet")
    QTable(IN_YEARS | {"P": [2, 0.5] * u.yr}).write(tmp_path / "10.parquet")
    (tmp_path / "_SUCCESS").touch()
    found = final(tmp_path)
    np.testing.assert_allclose(found["P"], [np.nan, *DAYS, *DAYS], rtol=1e-12)
    assert found["id"].tolist() == ["", "7", "8", "", ""]


def test_a_partition_gives_its_value_to_its_rows(tmp_path):
    frame = pd.DataFrame({"m1": [1.0, 1, 2], "Z": [1e-4, 0.02, 0.02], "winds": "hurley", "age": 0})
    frame.to_parquet(tmp_path, partition_cols=["Z", "winds"])
    births = evolve_population(tmp_path).births.sort_values(["Z", "m1"])
    assert births[list(frame)].to_numpy().tolist() == frame.to_numpy().tolist()
    with pytest.warns(BinevoWarning, match="says 'Z=0.0001', which is not used"):
        evolve_population(tmp_path / "Z=0.0001")


def test_a_null_is_a_blank_and_a_long_label_is_kept(tmp_path):
    ids = [2**60 + 1, None]
    table = pa.table({"m1": [1, 2], "m2": [1, None], "P": [9, None], "age": [0, 0], "id": ids})
    pq.write_table(table, tmp_path / "table")
    for source in (
        tmp_path / "table",
        table.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get),
    ):
        found = final(source)
        assert found["type2"].tolist() == [1, 15] and found["id"].tolist() == [str(ids[0]), ""]


def test_labels_stay_as_they_were_written(write, tmp_path):
    path = write("name,m1,id,age,label\nCyg #3,1,5,0,007\n=1+1,2,6,0,50 % of $x\n")
    for found in (final(path), final(path, out=tmp_path / "out")):
        assert found[["name", "id", "label"]].to_numpy().tolist() == [
            ["Cyg #3", 5, "007"],
            ["=1+1", 6, "50 % of $x"],
        ]


def test_i_is_the_inclination_of_a_triple_and_an_index_of_a_binary():
    pair = {"m1": 1, "m2": 1, "P": 10, "age": 0}
    triple = pair | {"m3": 1, "P_out": 1e4}
    assert len(final(pair | {"m1": [1, 1, 1], "i": [0, 1, 2]})) == 3
    for given in ({"i": [80]}, {"i [rad]": [np.radians(80)]}, {"i": [3], "inc": [80]}):
        assert final(triple | given)["inc"].tolist() == pytest.approx([80])
    with pytest.warns(BinevoWarning, match="counts like an index"):
        evolve_population(triple | {"i": [0, 1, 2]})


COSMIC = {"kstar_1": 1, "kstar_2": 1, "mass_1": 2.0, "mass_2": 1.0, "ecc": 0.0, "tphysf": 0.0}


def test_cosmics_sep_and_its_unknown_columns():
    assert final(COSMIC | {"sep": [100.0], "rad_1": 0})["a"].tolist() == pytest.approx([100])
    both = final(COSMIC | {"sep": [100, 0, 215.0], "porb": [-1, 10, 210.9]})
    assert [both["a"][0], *both["P"][1:]] == pytest.approx([100, 10, 210.9])
    with pytest.warns(BinevoWarning, match="sep is not what porb"):
        evolve_population(COSMIC | {"sep": 100, "porb": 10})
    with pytest.warns(BinevoWarning, match="do not give the metallicity"):
        evolve_population(COSMIC | {"porb": 10, "tphys": 0})
    with pytest.warns(BinevoWarning, match="not used: eccen"):
        evolve_population(COSMIC | {"porb": 10, "eccen": 0.5})


def test_cosmics_settings_and_kicks_are_used_or_named():
    given = {"porb": 10, "alpha1_0": 3, "lambdaf": -0.1, "windflag": [0, 1], "eddfac": 10}
    given |= {"natal_kick_1": [50, -100], "phi_1": [10, -100], "mean_anomaly_1": [90, -100]}
    with pytest.warns(BinevoWarning) as caught:
        births = evolve_population(COSMIC | given).births
    said = " ".join(str(warning.message) for warning in caught)
    for words in ("not used: eddfac", "windflag = 1 has no equal", "alpha1_0 as alpha_ce", "phi_1"):
        assert words in said
    first = births.iloc[0][["alpha_ce", "lambda_ce", "winds", "kick1", "phase1"]]
    assert first.tolist() == [3, 0.1, "hurley", 50, 90]
    assert births.iloc[1][["winds", "kick1", "phase1"]].isna().all()


GRID = """\
# two binaries and a single star
--initial-mass-1 30 --initial-mass-2 20 --semi-major-axis 1.5 --maximum-evolution-time 0
--initial-mass-1=10 -q 0.5 --orbital-period 100 -e 0.25 -z 1e-3 --maximum-evolution-time 0
--initial-mass-1 3 --maximum-evolution-time 0 --switch-log
--initial-mass-1 [1,5,1]
"""


def test_a_grid_file_of_compas(write):
    with pytest.warns(BinevoWarning, match="not used: --switch-log"):
        population = evolve_population(write(GRID))
    found = population.final
    np.testing.assert_array_equal(found[["m1", "m2"]][:3], [[30, 20], [10, 5], [3, np.nan]])
    assert [found["a"][0], found["P"][1], found["e"][1]] == pytest.approx(
        [1.5 * AU, 100, 0.25], 1e-5
    )
    assert population.births["Z"].tolist() == [0.02, 1e-3, 0.02, 0.02]
    assert "line 5: m1 is '[1,5,1]'" in str(*population.failures)


def test_the_output_of_compas(write, tmp_path):
    columns = {"SEED": ("-", 11), "Mass@ZAMS(1)": ("Msol", 30.0), "Mass@ZAMS(2)": ("Msol", 20.0)}
    columns |= {"SemiMajorAxis@ZAMS": ("AU", 1.5), "Metallicity@ZAMS(1)": ("-", 0.001)}
    columns |= {"Metallicity@ZAMS(2)": ("-", 0.001), "age": ("Myr", 0)}
    units, values = zip(*columns.values(), strict=True)
    lines = [["FLOAT"] * len(columns), units, columns, values]
    with h5py.File(tmp_path / "out.h5", "w") as file:
        for name, (unit, value) in columns.items():
            file.create_dataset(f"BSE_System_Parameters/{name}", data=[value]).attrs["units"] = unit
    text = write("\n".join(",".join(f"{cell:>22}" for cell in line) for line in lines))
    for table in (text, tmp_path / "out.h5", dict(zip(columns, values, strict=True))):
        births = evolve_population(table).births
        found = births.loc[0, ["m1", "m2", "a", "Z", "SEED"]].tolist()
        assert found == pytest.approx([30, 20, 1.5 * AU, 0.001, 11])


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"SIMPLE  = T", "astropy cannot read"), (b"PAR1", "as Parquet"), (b"\x89HDF", "as HDF5")],
)
@pytest.mark.filterwarnings("ignore::astropy.io.fits.verify.VerifyWarning")
def test_a_damaged_file_is_refused_by_name(tmp_path, content, cause):
    (tmp_path / "table").write_bytes(content)
    with pytest.raises(FileError, match=f"table: .*{cause}"):
        evolve_population(tmp_path / "table")
    with pytest.raises(ParameterError, match="give them as an argument"):
        evolve_population({"m1": 1, "columns": "all"})


IN_ONE_FILE = "# m1 m2 P age\n# Msun Msun yr Myr\n1.5 0.5 2 0\n"


@pytest.mark.parametrize(
    "second",
    [
        "# m1 m2 P age\n# Msun Msun d Myr\n",
        "Msun Msun d Myr\n",
        "# m2 m1 P age\n",
        "m2 m1 P age\n",
        "# m1 m2 a age\n",
        "# - {name: P, unit: d, datatype: float64}\n",
    ],
)
def test_joined_files_with_other_names_or_units_are_refused(write, second):
    with pytest.raises(FileError, match=r"line [45]: .* other names or units"):
        evolve_population(write(IN_ONE_FILE + second + "2 1 0.5 0\n"))


@pytest.mark.parametrize(
    "second",
    [
        "# m1 m2 P age\n# Msun Msun yr Myr\n",
        "m1  m2  P  age\nMsun  Msun  yr  Myr\n",
        "# heavier m1 and shorter P\n# m1 > m2\n# 3 1 4 0\n# years\n# m1\n",
    ],
)
def test_joined_files_that_agree_are_read(write, second):
    assert periods(write(IN_ONE_FILE + second + "2 1 0.5 0\n")) == DAYS


def test_a_unit_below_the_rows_is_not_passed_over_in_silence(write):
    with pytest.warns(BinevoWarning, match="line 4: 'P in years' is not used"):
        evolve_population(write(f"m1 m2 P age\n{ROWS}# P in years\n"))


def test_the_index_of_a_frame_of_dask_is_a_column():
    frame = pd.DataFrame(IN_YEARS | {"Z": [0.001, 0.002]}).set_index("Z")
    members = {"__module__": "dask.dataframe", "columns": frame.columns, "compute": frame.copy}
    births = evolve_population(type("DataFrame", (), members)()).births  # Dask is slow to import
    assert births["Z"].tolist() == [0.001, 0.002]


def test_a_partition_that_does_not_name_its_column_warns(tmp_path):
    (tmp_path / "0.001").mkdir()
    pd.DataFrame(IN_YEARS).to_parquet(tmp_path / "0.001" / "part.parquet")
    with pytest.warns(BinevoWarning, match=r"0\.001 may be a partition"):
        evolve_population(tmp_path)


def test_angles_that_could_mean_something_else_warn():
    triple = pd.DataFrame({"m1": [1], "m2": 1, "P": 10, "m3": 1, "P_out": 1e4, "age": 0})
    with pytest.warns(BinevoWarning, match="index i is not read as the inclination"):
        evolve_population(triple.assign(i=60).set_index("i"))
    with pytest.warns(BinevoWarning, match="longitude of the node"):
        evolve_population(triple.assign(Omega=60))


@pytest.mark.parametrize("ids", [np.array([2**63 + 5, 1], np.uint64), [2**60 + 1, np.nan]])
def test_a_long_label_is_never_rounded(ids):
    assert int(final(IN_YEARS | {"id": ids})["id"][0]) == int(ids[0])


def test_a_grid_may_spell_an_option_in_two_ways(write):
    lines = [
        "--initial-mass-1 3 --initial-mass-2 2 --semi-major-axis 1 --eccentricity 0.1",
        "--initial-mass-1 3 --initial-mass-2 2 -a 2 -e 0.2",
        "--initial-mass 4",
    ]
    found = final(write("".join(f"{line} --maximum-evolution-time 0\n" for line in lines)))
    np.testing.assert_allclose(found[["m1", "a", "e"]][:2], [[3, AU, 0.1], [3, 2 * AU, 0.2]], 1e-4)
    assert found["m1"][2] == 4


@pytest.mark.parametrize(
    ("given", "start"),
    [
        ({"aj_1": 500.0}, {"age1": 500}),
        ({"tphys": 0.0, "epoch_1": -500.0}, {"age1": 500}),
        ({"kstar_1": 3, "massc_1": 0.3}, {"type1": 3, "core_mass1": 0.3}),
    ],
)
def test_a_star_that_cosmic_starts_aged_is_no_newborn(given, start):
    with pytest.warns(BinevoWarning, match="start in mid-life"):
        found = final(COSMIC | {"porb": 1e4, "metallicity": 0.02} | given)
    assert found["R1"][0] == evolve(m1=2, m2=1, P=1e4, age=0, **start).final["R1"]
