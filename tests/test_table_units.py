"""Units and bad values in envelope tables are treated alike, whichever way a table comes in."""

import gzip

import numpy as np
import pytest
from test_mesa import CGS, HISTORY, PROFILE, mesa_text

from binevo import FileError, ParameterError, read_mesa
from binevo._base.units import Units
from binevo._tables import plain, text
from binevo._tables.envelope import read_envelope

pandas = pytest.importorskip("pandas")
u = pytest.importorskip("astropy.units")
tables = pytest.importorskip("astropy.table")

ROWS = [[0.1, 2.0, 3.0], [1.0, 1.0, 0.5]]
BODY = "0.1,2,3\n1.0,1,0.5\n"
SOLAR = Units("AU", "yr", "Msun")


@pytest.fixture
def write(tmp_path):
    def write(content):
        path = tmp_path / "table.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def labelled(speed):
    """Tables of plain numbers that say that they are in g/cm^3 and in this unit of speed."""
    names = ["s", "rho [g/cm^3]", f"cs [{speed}]"]
    bare, units = ["s", "rho", "cs"], ["", "g/cm^3", speed]
    with_attrs = pandas.DataFrame(ROWS, columns=bare)
    with_attrs.attrs["units"] = dict(zip(bare, units, strict=True))
    columns = dict(zip(names, np.transpose(ROWS), strict=True))
    return {
        "DataFrame": pandas.DataFrame(columns),
        "two levels": pandas.DataFrame(ROWS, columns=pandas.MultiIndex.from_arrays([bare, units])),
        "attrs": with_attrs,
        "dict": columns,
        "records": np.rec.fromarrays(list(columns.values()), names=names),
        "astropy": tables.Table(columns),
        "header": f"{','.join(names)}\n{BODY}",
        "row of units": f"s,rho,cs\n-,g/cm^3,{speed}\n{BODY}",
        "commented units": f"# s rho cs\n# [-] [g/cm^3] [{speed}]\n{BODY}",
        "line of units": f"# units: -, g/cm^3, {speed}\n{BODY}",
        "remark": f"# rho in g/cm^3, c_s in {speed}\n{BODY}",
        "ECSV": f"# %ECSV 1.0\n# - {{name: cs, unit: {speed}}}\ns,rho,cs\n{BODY}",
    }


@pytest.mark.parametrize("way", labelled("cm/s"))
def test_stated_units_must_be_the_code_units(way, write):
    def read(speed, units):
        source = labelled(speed)[way]
        return read_envelope(write(source) if isinstance(source, str) else source, units)

    assert read("cm/s", CGS).tolist() == ROWS
    for speed, units in [("km/s", SOLAR), ("km/s", CGS), ("cm/Myr", CGS)]:
        with pytest.raises(ParameterError, match=r"not in sim\.units"):
            read(speed, units)


def test_quantities_are_converted_in_every_container():
    s, rho, cs = np.transpose(ROWS)
    columns = {"s": s, "rho [g/cm3]": rho * u.g / u.cm**3, "cs": cs * u.km / u.s}
    cells = {name: np.fromiter(column, object) for name, column in columns.items()}
    records = np.array(list(map(tuple, ROWS)), [(name, float) for name in ("s", "rho", "cs")])
    for source in (
        columns,
        {name: list(column) for name, column in columns.items()},
        pandas.DataFrame(cells),
        list(zip(*columns.values(), strict=True)),
        u.Quantity(records, u.StructuredUnit((u.one, u.g / u.cm**3, u.km / u.s))),
    ):
        found = read_envelope(source, Units("m", "s", "kg"))
        np.testing.assert_allclose(found, np.multiply(ROWS, [1, 1e3, 1e3]), rtol=1e-14)
    for source in (ROWS * u.km, [row * u.km for row in ROWS], columns | {"cs": cs * u.K}):
        with pytest.raises(ParameterError, match=r"not in (km|K)"):
            read_envelope(source, SOLAR)


@pytest.mark.parametrize("mark", [1e99, -1e99, "1.0000000D+99"])
def test_mesas_bad_value_is_nan_and_refused_by_zone(write, mark):
    path = write(mesa_text(PROFILE | {"zone": [11, 12, 13], "csound": [1e6, mark, 5e7]}, z=mark))
    profile = read_mesa(path)
    np.testing.assert_array_equal(profile.csound, [1e6, np.nan, 5e7])
    assert np.isnan(profile.header["z"])
    for source in (path, profile):
        with pytest.raises(ParameterError, match=r"in zone 12, c_s is nan.*1e99"):
            read_envelope(source, CGS)


@pytest.mark.parametrize("logarithm", [99.0, -99.0])
def test_the_logarithm_of_a_bad_value_is_refused(write, logarithm):
    with pytest.raises(FileError, match="in zone 3, rho is nan"):
        read_envelope(write(mesa_text(PROFILE | {"logRho": [-6.0, 0.0, logarithm]})), CGS)


def test_a_header_in_brackets(write):
    header = "#[Mass] [Pressure] [Temperature] [Radius] [Density] [E_int]\n"
    with pytest.raises(FileError, match="line 1: the table has no sound speed"):
        read_envelope(write(header + "1 2 3 4 5 6\n2 2 3 5 5 6\n"), None)
    usable = "# [01 Mass] [02 csound] [03 r/R] [04 Density]\n9 3 0.1 2\n9 0.5 1.0 1\n"
    assert read_envelope(write(usable), None).tolist() == ROWS


def test_of_rows_with_one_radius_the_first_is_kept(write):
    rows = [ROWS[0], [0.1, 7, 7], ROWS[1], [1.0, 8, 8]]
    for source in (rows, write("".join(f"{s} {rho} {cs}\n" for s, rho, cs in rows))):
        assert read_envelope(source, None).tolist() == ROWS


@pytest.mark.parametrize("start", ["s rho cs\n1 -1 1\n", "s rho cs\n-,g/cm^3,km/s\n"])
def test_an_early_fault_is_found_before_the_rest_is_parsed(write, monkeypatch, start):
    parsed = []
    monkeypatch.setattr(plain, "parse_number", lambda s: parsed.append(s) or text.parse_number(s))
    body = "".join(f"{s} 1 1\n" for s in range(2, 50_000))
    with pytest.raises(FileError, match="line 2: "):
        read_envelope(write((start + body).replace(",", " ")), SOLAR)
    assert len(parsed) < 5000


def test_thousands_of_columns_of_one_name(write):
    content = mesa_text({f"c{k:04d}x": [k // 2, 0] for k in range(2000)})
    lines = content.splitlines(keepends=True)
    data = read_mesa(write("".join([*lines[:5], "a " * 2000 + "\n", *lines[6:]])))
    assert [column[0] for column in data.values()] == list(range(1000))
    assert list(data)[-1] == "a.999"


def test_only_mesa_files_may_pass_the_limit_of_size(write, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 100)
    content = mesa_text(HISTORY).encode()
    for form in (content, gzip.compress(content)):
        assert list(read_mesa(write(form)).star_age) == HISTORY["star_age"]
    with pytest.raises(FileError, match="only from MESA's files"):
        read_mesa(write(BODY * 100))
    with pytest.raises(FileError, match="Unpack it first"):
        read_mesa(write(gzip.compress(content + b"\n" * 10**6)))
    monkeypatch.setattr(text, "memory_limit", lambda: 1000)
    with pytest.raises(FileError, match="the memory is"):
        read_mesa(write(content))


@pytest.mark.parametrize("name", ["table.ecsv", "table.fits", "table.parquet"])
def test_the_units_in_astropys_files_are_converted(tmp_path, name):
    s, rho, cs = np.transpose(ROWS)
    tables.QTable({"cs": cs * u.km / u.s, "s": s, "rho": rho * u.g / u.cm**3}).write(
        tmp_path / name
    )
    found = read_envelope(tmp_path / name, Units("m", "s", "kg"))
    np.testing.assert_allclose(found, np.multiply(ROWS, [1, 1e3, 1e3]), rtol=1e-14)
