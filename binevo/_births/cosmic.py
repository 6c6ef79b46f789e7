"""The tables of COSMIC: its initial binaries, `initC` with its settings, and `bpp` and `bcm`."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import ParameterError
from .._base.stellar_types import StellarType as Type
from .._base.values import Array
from .._lives.columns import DEFAULTS
from .._sim.physics import Physics
from .clearance import semi_major_axis
from .dialect import Dialect, Draft, key_of

_GIANTS = (2, 3, 4, 5, 6, 8, 9)
_SAME_ORBIT = 0.01  # the share by which sep may differ from what porb implies

_EXTRAS = {"tphys": "Myr", "sep": "Rsun"}
for _k in "12":
    _EXTRAS |= {f"aj_{_k}": "Myr", f"epoch_{_k}": "Myr", f"natal_kick_{_k}": "km/s"}
    _EXTRAS |= {f"{name}_{_k}": "Msun" for name in ("massc", "massc_he_layer", "massc_co_layer")}
    _EXTRAS |= {f"{name}_{_k}": "deg" for name in ("phi", "theta", "mean_anomaly")}
# What COSMIC works out from the masses, types and ages, and its own bookkeeping.
_DERIVED = re.compile(
    r"(mass0|rad|lum|teff|radc|menv|renv|omega_?spin|ospin|B|bacc|tacc|tms|bhspin|RRLO|deltam|SN"
    r"|randomseed)_[12]|binfrac|evol_type|bin_state|merger_type|dtp|pts[123]|randomseed"
)

_Fields = dict[str, Any] | None


def _flag(field: str, choices: dict[float, Any]) -> Callable[[float], _Fields]:
    return lambda value: {field: choices[value]} if value in choices else None


def _binding(value: float) -> _Fields:
    return {"lambda_ce": -value} if value < 0 else {"lambda_ce": "claeys", "recombination": value}


# The settings that mean the same as fields of Physics, and the fields for a value of each.
_SETTINGS: dict[str, Callable[[float], _Fields]] = {
    "neta": lambda value: {"reimers_eta": value},
    "alpha1": lambda value: {"alpha_ce": value},
    "alpha1_0": lambda value: {"alpha_ce": value},
    "sigma": lambda value: {"kick_sigma": value},
    "mxns": lambda value: {"max_ns_mass": value},
    "lambdaf": _binding,
    "windflag": _flag("winds", {-1: None, 0: "hurley", 3: "vink"}),
    "tflag": _flag("tides", {0: False, 1: True}),
    "grflag": _flag("gravitational_waves", {0: False, 1: True}),
    "htpmb": _flag("braking", {-1: None, 0: "hurley"}),
    "cemergeflag": _flag("gap_donors_survive", {0: True, 1: False}),
    "qcflag": _flag("stability", {0: "hurley", 2: "claeys", 5: "neijssel"}),
    "kickflag": _flag("kicks", {1: "maxwellian", 2: "giacobbo", 5: "disberg", 6: "mandel_mueller"}),
    "bhflag": _flag("black_hole_kicks", {0: None, 1: "fallback", 2: "momentum", 3: "full"}),
    "pisn": _flag("pair_instability", {0: None, -2: "marchant", -4: "renzo", 45: "belczynski"}),
    "remnantflag": _flag(
        "remnants", {0: "hurley", 3: "rapid", 4: "delayed", 5: "mandel_mueller", 7: "fryer22"}
    ),
}


def _adapt(draft: Draft) -> None:
    if "tphys" in draft.numbers and "Z" not in draft.numbers:
        draft.note(
            f"COSMIC's bpp and bcm do not give the metallicity, so Z is {DEFAULTS['Z']:g}. Add it "
            "as a column."
        )
    _adapt_orbit(draft)
    if (later := _in_mid_life(draft.numbers)).any():
        _adapt_ages(draft, later)
    for star in "12":
        _adapt_kick(draft, star)
    _adapt_settings(draft)


def _adapt_orbit(draft: Draft) -> None:
    numbers = draft.numbers
    if "sep" in numbers and "a" not in numbers:  # COSMIC follows porb, and 0 or -1 stands for none
        period, sep = draft.column("P"), numbers["sep"]
        by_sep = ~(period > 0) & (sep > 0)
        draft.column("a")[by_sep], period[by_sep] = sep[by_sep], np.nan
        implied = semi_major_axis(period, numbers["m1"] + draft.column("m2"))
        if ((sep > 0) & (period > 0) & (np.abs(sep - implied) > _SAME_ORBIT * sep)).any():
            draft.note("In some rows sep is not what porb and the masses imply, and porb is used.")
    draft.fail(numbers["m1"] == 0, "star 1 is gone. Give what is left as mass_1 and kstar_1.")
    if "m2" in numbers:
        single = numbers["m2"] == 0
        for name in numbers.keys() & {"m2", "P", "a", "e", "type2"}:
            numbers[name][single] = np.nan
        if "P" in numbers:
            draft.fail(numbers["P"] <= 0, "porb is not positive: these stars are not bound.")


def _in_mid_life(numbers: dict[str, Array]) -> NDArray[np.bool_]:
    """The rows from after their start, and those that start with an aged star or a giant."""
    zeros = np.zeros(len(numbers["m1"]))
    later = numbers.get("tphys", zeros) > 0
    for k in "12":
        later |= (numbers.get(f"aj_{k}", zeros) > 0) | (numbers.get(f"epoch_{k}", zeros) < 0)
        cores = (numbers.get(f"massc{part}_{k}", zeros) for part in ("", "_he_layer", "_co_layer"))
        later |= np.isin(numbers.get(f"type{k}", zeros), _GIANTS) & (sum(cores, zeros) > 0)
    return later


def _adapt_ages(draft: Draft, later: NDArray[np.bool_]) -> None:
    """Start each star of a row from mid-life with its core or, if it has none, with its age."""
    now, age = np.fmax(draft.column("tphys"), 0), draft.column("age", DEFAULTS["age"])
    draft.fail(later & (now > age), "tphys is past tphysf, the age at which to stop.")
    age[later] -= now[later]
    for k in "12":
        there = later & ~np.isnan(draft.column(f"m{k}"))
        kind, lived = draft.column(f"type{k}"), draft.column(f"aj_{k}")
        lived = np.where(np.isnan(lived), now - draft.column(f"epoch_{k}"), lived)
        lived = np.where(np.isnan(lived) & (now == 0), 0, lived)
        core = draft.column(f"massc_{k}")
        helium, carbon = (draft.column(f"massc_{layer}_layer_{k}") for layer in ("he", "co"))
        layers = np.where(kind >= Type.HELIUM_MAIN_SEQUENCE, carbon, helium + carbon)
        core, giant = np.where(np.isnan(core), layers, core), np.isin(kind, _GIANTS)
        lacking = f"the row is from mid-life, and lacks what star {k} has become"
        draft.fail(there & np.isnan(kind), f"{lacking}: its type, kstar_{k}.")
        draft.fail(there & giant & ~(core > 0), f"{lacking}: its core, massc_{k}.")
        burning = ~giant & (kind < Type.HELIUM_WHITE_DWARF)
        draft.fail(there & burning & np.isnan(lived), f"{lacking}: its age, aj_{k}.")
        draft.column(f"core_mass{k}")[there & giant] = core[there & giant]
        draft.column(f"age{k}")[there & ~giant] = np.maximum(lived, 0)[there & ~giant]
    draft.note(
        "Rows of COSMIC with tphys > 0, or with aged stars, start in mid-life, and their ages "
        "count from then. A giant starts from its mass and its core. Any other star has lived "
        "alone for its aj from a birth at its present mass, so a massive one starts lighter by "
        "what its wind took. Spins are not used. For births alone, keep tphys == 0."
    )


def _adapt_kick(draft: Draft, k: str) -> None:
    """A value outside its range, such as -100, asks COSMIC for a draw.

    COSMIC measures theta from the star's pericentre, and our axes turn with the star.
    """
    speed, phi, theta, phase = (
        draft.column(f"{name}_{k}") for name in ("natal_kick", "phi", "theta", "mean_anomaly")
    )
    has_speed, has_phi = speed >= 0, np.abs(phi) <= 90
    has_theta, has_phase = ((angle >= 0) & (angle <= 360) for angle in (theta, phase))
    is_whole = has_speed & has_phi & has_theta & has_phase
    if has_phase.any():
        draft.column(f"phase{k}")[has_phase] = phase[has_phase]
    if (is_speed := has_speed & ~is_whole).any():
        draft.column(f"kick{k}")[is_speed] = speed[is_speed]
    if ((has_phi | has_theta) & ~is_whole).any():
        draft.note(
            f"phi_{k} and theta_{k} are used only together, with natal_kick_{k} and "
            f"mean_anomaly_{k}. Elsewhere the direction of the kick is drawn."
        )
    if is_whole.any():
        up, around = np.radians(phi), np.radians(theta - phase)
        direction = np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)
        for axis, part in zip("xyz", direction, strict=True):
            draft.column(f"kick{k}_{axis}")[is_whole] = (speed * part)[is_whole]
        draft.note(
            "COSMIC's kicks are used. Their directions are exact where the orbit is circular at "
            "the supernova, and elsewhere are turned by the true anomaly less the mean one."
        )


def _adapt_settings(draft: Draft) -> None:
    used, refused = [], []
    for name in (name for name in _SETTINGS if name in draft.numbers):
        values = draft.numbers[name]
        for value in np.unique(values[~np.isnan(values)]).tolist():
            fields = _SETTINGS[name](value)
            if fields is None or not _are_valid(fields):
                refused.append(f"{name} = {value:g}" if fields is None else name)
                continue
            for field, choice in fields.items():
                cells = draft.settings.setdefault(field, np.full(len(values), "", object))
                cells[(values == value) & (cells == "")] = str(choice).lower()
                used.append(f"{name} as {field}")
    if used:
        listed = ", ".join(dict.fromkeys(used))
        draft.note(f"These settings of COSMIC take the place of those in physics: {listed}.")
    for setting in refused:
        draft.note(f"COSMIC's setting {setting} has no equal in Physics, and is not used.")


def _are_valid(fields: dict[str, Any]) -> bool:
    try:
        Physics(**fields)
    except ParameterError:
        return False
    return True


DIALECT = Dialect(
    marks=lambda name: name == "mass_1",
    names={key_of(name): name for name in [*_EXTRAS, *_SETTINGS]},
    extras=_EXTRAS | dict.fromkeys(_SETTINGS, ""),
    sources={"sep": "a"},
    is_derived=lambda name: bool(_DERIVED.fullmatch(name)),
    adapt=_adapt,
)
