"""The grid files of COMPAS, and the columns of its table of system parameters."""

from __future__ import annotations

import numpy as np

from .._base.stellar_types import StellarType
from .dialect import Dialect, Draft, key_of

_HOMOGENEOUS = 16  # COMPAS's type for a main-sequence star that rotation keeps mixed

_NAMES = {
    "--initial-mass": "m1",
    "--orbital-period": "P",
    "--mass-ratio": "q",
    "-q": "q",
    "--maximum-evolution-time": "age",
    "--kick-magnitude": "kick1",
    "--common-envelope-alpha": "alpha_ce",
    "--maximum-neutron-star-mass": "max_ns_mass",
    "--random-seed": "seed",
    "Mass@ZAMS": "m1",
    "SemiMajorAxis@ZAMS": "a",
    "Eccentricity@ZAMS": "e",
    "Metallicity@ZAMS": "Z",
    "Metallicity@ZAMS(1)": "Z",
    "Metallicity@ZAMS(2)": "Z2",
    "Stellar_Type@ZAMS": "type1",
    "CE_Alpha": "alpha_ce",
}
for _k in "12":
    _NAMES |= {f"--initial-mass-{_k}": f"m{_k}", f"Mass@ZAMS({_k})": f"m{_k}"}
    _NAMES |= {f"--kick-magnitude-{_k}": f"kick{_k}", f"--kick-mean-anomaly-{_k}": f"phase{_k}"}
    _NAMES |= {f"Stellar_Type@ZAMS({_k})": f"type{_k}"}


def _adapt(draft: Draft) -> None:
    numbers = draft.numbers
    if "q" in numbers:  # where a line gives both, COMPAS takes the mass, and the semi-major axis
        m2 = draft.column("m2")
        m2[:] = np.where(np.isnan(m2), numbers["q"] * numbers["m1"], m2)
    if "P" in numbers and "a" in numbers:
        numbers["P"][~np.isnan(numbers["a"])] = np.nan
    if "Z2" in numbers:
        differ = np.abs(numbers["Z2"] / draft.column("Z") - 1) > 1e-6
        draft.fail(differ, "the stars have two metallicities, and a life has one.")
    for name in numbers.keys() & {"type1", "type2"}:
        if (mixed := numbers[name] == _HOMOGENEOUS).any():
            numbers[name][mixed] = StellarType.MAIN_SEQUENCE
            draft.note("COMPAS's chemically homogeneous stars (type 16) are run as ordinary ones.")


DIALECT = Dialect(
    marks=lambda name: name.startswith("--") or "@zams" in name.lower(),
    names={key_of(name): argument for name, argument in _NAMES.items()},
    units={"a": "AU", "phase1": "rad", "phase2": "rad"},
    extras={"q": "", "Z2": ""},
    labels=("seed",),
    adapt=_adapt,
)
