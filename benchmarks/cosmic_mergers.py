"""Runs COSMIC at its defaults, in an interpreter of its own: `python cosmic_mergers.py <rows`.

The rows are JSON, with `sample_binaries`' columns. The result lists the mergers of two neutron
stars or black holes.
"""

import json
import sys
import warnings

import numpy as np
from cosmic.evolve import Evolve
from cosmic.sample.initialbinarytable import InitialBinaryTable
from cosmic_peer import defaults

NEUTRON_STAR, BLACK_HOLE = 13, 14
COALESCENCE = 6  # as COSMIC's evol_type


def main():
    rows = {name: np.array(values) for name, values in json.load(sys.stdin).items()}
    types = [np.where(rows[name] < 0.7, 0, 1) for name in ("m1", "m2")]
    table = InitialBinaryTable.InitialBinaries(
        *(rows[name] for name in ("m1", "m2", "P", "e", "age")), *types, rows["Z"]
    )
    np.random.seed(int(rows["m1"].sum()))  # COSMIC draws the seeds of its kicks from this
    engine = {"stellar_engine": "sse"}
    stages = Evolve.evolve(table, BSEDict=defaults("bse"), SSEDict=engine, nproc=1)[0]
    stages = stages.reset_index(drop=True)
    compact = stages[["kstar_1", "kstar_2"]].isin([NEUTRON_STAR, BLACK_HOLE]).all(axis=1)
    pairs = stages[compact & (stages["sep"] > 0)].groupby("bin_num").first()
    ends = stages[stages["evol_type"] == COALESCENCE].groupby("bin_num")["tphys"].last()
    pairs = pairs.join(ends.rename("delay"), how="inner").query("delay >= tphys")
    found = {
        "row": pairs.index,
        "neutron_stars": (pairs[["kstar_1", "kstar_2"]] == NEUTRON_STAR).sum(axis=1),
        "m1": pairs[["mass_1", "mass_2"]].max(axis=1),
        "delay": pairs["delay"],
    }
    print(json.dumps({name: values.tolist() for name, values in found.items()}))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
