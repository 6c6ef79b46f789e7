"""Runs single stars in COSMIC's own interpreter, for remnants.py."""

import json
import sys
import warnings

import numpy as np
from cosmic.evolve import Evolve
from cosmic.sample.initialbinarytable import InitialBinaryTable
from cosmic_peer import COARSE, defaults


def main():
    request = json.load(sys.stdin)
    m1, Z, age, type1 = (np.array(request[name]) for name in ("m1", "Z", "age", "type1"))
    one = np.ones(len(m1))
    # The companion is too light and too far away to matter.
    table = InitialBinaryTable.InitialBinaries(
        m1, 0.1 * one, 1e12 * one, 0 * one, age, type1, 0 * one, Z
    )
    settings = defaults("bse") | COARSE | request["settings"]
    np.random.seed(1)
    stages, _, _, kicks = Evolve.evolve(
        table, BSEDict=settings, SSEDict={"stellar_engine": "sse"}, nproc=1
    )
    masses = stages.groupby("bin_num").tail(1)["mass_1"]
    speeds = kicks.groupby("bin_num").head(1)["natal_kick"]
    print(json.dumps({"m1": masses.tolist(), "kick1": speeds.tolist()}))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
