"""Draw the pictures of the manual, in docs/figures. Name some to draw only those."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import binevo
from binevo import Physics, evolve

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "figures"
MASS = r"mass [$M_\odot$]"


def panels(count, height=3.6):
    return plt.subplots(1, count, figsize=(9, height), layout="constrained")


def life():
    return evolve(m1=2.5, m2=0.7, P=1200, e=0.1, age=850, physics="2026").plot()


def stages():
    figure, axes = panels(1, 5)
    seen = set()
    for m, age in [(1, 12600), (2.5, 900), (6, 90), (15, 16), (40, 6)]:
        history = evolve(m, age=age, physics="2026").history
        T, L, types = (x[:, 0] for x in (history.temperatures, history.luminosities, history.types))
        for kind in range(1, 9):
            label = None if kind in seen else f"{kind}: {binevo.StellarType(kind).label}"
            if (here := types == kind).any():
                axes.loglog(T[here], L[here], color=f"C{kind - 1}", lw=2, label=label)
                seen.add(kind)
        axes.annotate(f"{m} $M_\\odot$ ", (T[0], L[0]), ha="right", va="top")
    axes.set(
        xlabel="effective temperature [K]", ylabel=r"luminosity [$L_\odot$]", xlim=(7e4, 2.3e3)
    )
    axes.legend(title="type", frameon=False, loc="lower left")
    return figure


def remnants():
    figure, (light, heavy) = panels(2)

    def draw(axes, masses, Z, field, name):
        rows = {"m1": masses, "Z": Z, "age": 100}
        physics = Physics.preset("2026", **{field: name})
        left = binevo.evolve_population(rows, physics=physics).final["m1"].fillna(0)
        axes.plot(masses, left, "." if name == "mandel_mueller" else "-", ms=3, label=str(name))
        axes.set(xlabel=f"{MASS} at birth", ylabel=f"{MASS} of the remnant")
        axes.legend(title=f"{field}, at Z = {Z}", frameon=False)

    for name in ("delayed", "rapid", "fryer22", "mandel_mueller"):
        draw(light, np.linspace(8, 40, 200), 0.02, "remnants", name)
    for name in (None, "marchant", "belczynski", "farmer", "renzo"):
        draw(heavy, np.linspace(60, 150, 120), 0.0001, "pair_instability", name)
    return figure


def kicks():
    figure, axes = panels(1, 3)
    rows = {"m1": np.linspace(9, 16, 4000), "age": 40}
    for name in ("maxwellian", "disberg", "giacobbo", "mandel_mueller"):
        physics = Physics.preset("2026", kicks=name)
        speeds = binevo.evolve_population(rows, physics=physics, columns=["kick1"]).final["kick1"]
        axes.hist(speeds, np.linspace(0, 1200, 31), histtype="step", lw=2, label=name)
    axes.set(xlabel="kick [km/s]", ylabel="neutron stars", xlim=(0, 1200))
    axes.legend(title="kicks", frameon=False)
    return figure


def averaging():
    figure, axes = panels(1, 3)
    for choice, samples, style in [("off", 4000, "-"), ("on", 13, "o")]:
        sim = binevo.Simulation()
        sim.units = ("AU", "yr", "Msun")
        sim.averaging = choice
        sim.add(m=1, r=0.2).params.update(rlmt_Hp=0.01, rlmt_mdot0=1e-4)
        period = sim.add(m=0.5, a=1, e=0.5, f=np.pi).P
        transfer = sim.extras.load_operator("roche_lobe_mass_transfer")
        transfer.params.update(rlmt_donor=0, rlmt_accretor=1)
        sim.extras.add_operator(transfer)
        run = sim.record(np.linspace(0, 12 * period, samples))
        axes.plot(
            run.t / period, 1e6 * (1 - run.masses[:, 0]), style, label=f'averaging = "{choice}"'
        )
    axes.set(xlabel="orbits", ylabel=r"mass given [$10^{-6}\,M_\odot$]")
    axes.legend(frameon=False)
    return figure


def kozai():
    figure, (shape, tilt) = panels(2, 3)
    ages = np.linspace(0, 0.7, 600)
    rows = evolve(1, 0.3, a=215, e=0.1, m3=0.8, a_out=12900, e_out=0.5, inc=65, age=0.8, at=ages)
    shape.plot(ages, rows.snapshots["e"])
    tilt.plot(ages, rows.snapshots["inc"])
    shape.set(xlabel="age [Myr]", ylabel="inner eccentricity")
    tilt.set(xlabel="age [Myr]", ylabel="angle between the orbits [deg]")
    return figure


def population():
    births = binevo.sample_binaries(1000, seed=1)
    return binevo.evolve_population(births, physics="2026").plot()


if __name__ == "__main__":
    for picture in (life, stages, remnants, kicks, averaging, kozai, population):
        if picture.__name__ in sys.argv[1:] or not sys.argv[1:]:
            path = FOLDER / f"{picture.__name__}.png"
            picture().savefig(path, dpi=85, metadata={"Software": None})
