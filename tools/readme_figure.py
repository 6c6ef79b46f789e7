"""Draw docs/readme-figure.png: a cataclysmic variable over 500 Myr, at physical rates."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import binevo

OUTPUT = Path(__file__).resolve().parents[1] / "docs" / "readme-figure.png"
HOURS, RSUN = 8766, 1 / 215.032


def cataclysmic_variable():
    sim = binevo.Simulation()
    sim.units = ("AU", "yr", "Msun")
    sim.averaging = "on"
    donor = sim.add(m=0.7)
    dwarf = sim.add(m=1.0, P=9 / HOURS)
    sim.move_to_com()
    dwarf.params["sse_type"] = 4
    donor.params.update(k2=0.03, tau=3e-8, I=8.5556e-7, Omega=(0, 0, dwarf.n))
    donor.params.update(mb_on=1, mb_convective=1, mb_tau_conv=20 * 24 / HOURS)
    donor.params.update(rlmt_Hp=4e-6, rlmt_mdot0=1e-9)

    extras = sim.extras
    extras.use_simulation_units()
    for name in ("stellar_evolution_sse", "magnetic_braking", "roche_lobe_mass_transfer"):
        extras.add_operator(extras.load_operator(name))
    for name in ("tides_spin", "post_newtonian"):
        extras.add_force(extras.load_force(name))
    extras.get_operator("roche_lobe_mass_transfer").params.update(rlmt_donor=0, rlmt_accretor=1)
    extras.get_force("post_newtonian").params["pn_2PN"] = 0
    return sim


def draw(run):
    myr, (donor, dwarf) = run.t / 1e6, run.masses.T
    separation = np.linalg.norm(run.positions[:, 1] - run.positions[:, 0], axis=1)
    q13 = np.cbrt(donor / dwarf)
    lobe = separation * 0.49 * q13**2 / (0.6 * q13**2 + np.log1p(q13))
    contact = myr[np.argmax(donor < donor[0] - 1e-4)]

    figure = Figure(figsize=(9, 2.8), layout="constrained")
    periods, radii, masses = panels = figure.subplots(1, 3)
    periods.plot(myr, HOURS * run.P[:, 1], "black")
    periods.set_ylabel("orbital period [h]")
    periods.text(
        contact + 10,
        0.95,
        "mass transfer",
        color="dimgrey",
        va="top",
        transform=periods.get_xaxis_transform(),
    )
    radii.plot(myr, run.radii[:, 0] / RSUN, "C1", lw=2.5, label="donor")
    radii.plot(myr, lobe / RSUN, "k--", lw=1, label="its Roche lobe")
    radii.set_ylabel(r"radius [$R_\odot$]")
    masses.plot(myr, dwarf, "C0", lw=2.5, label="white dwarf")
    masses.plot(myr, donor, "C1", lw=2.5, label="donor")
    masses.set_ylabel(r"mass [$M_\odot$]")
    for axes in panels:
        axes.axvspan(contact, myr[-1], color="0.94", lw=0)
        axes.set(xlabel="time [Myr]", xlim=(0, myr[-1]))
        axes.spines[["top", "right"]].set_visible(False)
    radii.legend(frameon=False, loc="upper right")
    masses.legend(frameon=False, loc="center right")
    return figure


if __name__ == "__main__":
    history = cataclysmic_variable().record(np.linspace(0, 5e8, 501))
    draw(history).savefig(OUTPUT, dpi=100, metadata={"Software": None})
