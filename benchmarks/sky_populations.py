"""Four kinds of evolved binary, each against what is observed of the kind as a whole."""

import numpy as np
import pandas as pd

import binevo

ROWS = 600  # of each population
HOURS = 24  # in a day


def span(values, digits=3):
    return f"{np.min(values):.{digits}g} to {np.max(values):.{digits}g}"


def cataclysmic_variables(physics, executor):
    """Dwarfs that come into contact with a white dwarf of 0.8 Msun, from a period of 12 hours."""
    parts = []
    for donor in (0.5, 0.8):
        birth = {"m1": 0.8, "type1": 11, "m2": donor, "P": 0.5, "physics": physics}
        life = binevo.evolve(**birth, at=np.linspace(0, 13700, 1000))
        events = life.events
        starts, ends = (events[events["event"] == kind] for kind in ("rlof_start", "rlof_end"))
        again = starts[starts["age"] > ends["age"].min()]
        gap = "no gap"
        if len(again):
            gap = (
                f"a gap from {HOURS * again['P'].iloc[0]:.2f} to {HOURS * ends['P'].iloc[0]:.2f} h"
            )
        fate = f"{60 * HOURS * life.snapshots['P'].min():.0f} min at least"
        if "merger" in set(events["event"]):
            fate = "merges"
        parts.append(f"donor of {donor}: {gap}, {fate}")
    return "; ".join(parts)


def pulsars(physics, executor):
    """Helium dwarfs that donors leave beside a neutron star, against the relation of mass to P."""
    parts = []
    for donor in (1.0, 1.5):
        table = {"m1": 1.4, "type1": 13, "m2": donor, "P": np.geomspace(1, 200, 12)}
        final = binevo.evolve_population(table, physics, executor, progress=False).final
        dwarfs = final[(final["type2"] == 10) & (final["P"] > 2)].sort_values("P")
        excess = dwarfs["m2"] / (0.12 + (dwarfs["P"] / 1.2e5) ** (1 / 4.5)) - 1
        ends = [
            f"{excess.iloc[k]:+.0%} at {dwarfs['P'].iloc[k]:.0f} d" for k in (0, -1)[: len(dwarfs)]
        ]
        parts.append(f"donor of {donor}: {len(dwarfs)} of 12, {', '.join(ends)}")
    return "; ".join(parts)


def first_rows(table, physics, executor, condition):
    """For each life, the first event after which the condition holds, with its birth."""
    events = binevo.evolve_population(table, physics, executor, progress=False).events
    return events.query(condition).groupby("row").first().join(table, rsuffix="_birth")


def hot_subdwarfs(physics, executor):
    """Stripped stars that burn helium beside a dwarf, from primaries with degenerate cores."""
    rng = np.random.default_rng(1)
    m1, P = rng.uniform(0.9, 1.9, ROWS), np.exp(rng.uniform(np.log(80), np.log(900), ROWS))
    table = pd.DataFrame({"m1": m1, "m2": m1 * rng.uniform(0.5, 1, ROWS), "P": P, "Z": 0.008})
    found = first_rows(table, physics, executor, "type1 == 7 and type2 <= 1 and P > 0")
    wide = found[found["P"] > 100]
    text = f"{len(wide)} wide of {ROWS} trials, and {len(found) - len(wide)} close"
    if len(wide):
        text += f"; {span(wide['P'], 4)} d; mass ratios {span(wide['m1'] / wide['m2'], 2)}"
    return text


def barium_stars(physics, executor):
    """Companions that have gained 0.01 Msun by the time that a CO dwarf is born."""
    rng = np.random.default_rng(2)
    m1, P = rng.uniform(1.5, 4, ROWS), np.exp(rng.uniform(np.log(500), np.log(2e4), ROWS))
    table = pd.DataFrame({"m1": m1, "m2": m1 * rng.uniform(0.4, 0.95, ROWS), "P": P, "Z": 0.008})
    table = table.assign(e=rng.uniform(0, 0.8, ROWS), age=3000)
    found = first_rows(table, physics, executor, "type1 == 11 and type2 < 10 and P > 0")
    e = found.query("m2 > m2_birth + 0.01 and 100 < P < 4000")["e"]
    return f"{len(e)} of {ROWS} trials; median e {e.median():.2g}, greatest {e.max():.2g}"


POPULATIONS = {
    "cataclysmic variables": ("a gap from 2.15 to 3.18 h, 82 min at least", cataclysmic_variables),
    "pulsars with helium dwarfs": ("M = 0.12 + (P / 1.2e5 d)^(1 / 4.5)", pulsars),
    "sdB stars with dwarfs": ("23 from 480 to 1400 d; mass ratios 0.32 to 0.74", hot_subdwarfs),
    "barium stars below 4000 d": ("61; median e 0.12", barium_stars),
}
