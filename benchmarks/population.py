"""A population of binaries at physical rates, for a billion years or to a merger or an envelope."""

import numpy as np

import binevo

RSUN = 6.957e8 / 149597870700.0
TIMES = np.linspace(0, 1e9, 11)
STOP_ON = ("merger", "ce_start")


def draw(count, seed=1):
    """Main-sequence stars with a dwarf or white-dwarf companion, detached at pericentre."""
    rng = np.random.default_rng(seed)
    m1 = rng.uniform(0.4, 1.6, count)
    white_dwarf = rng.random(count) < 0.4
    m2 = np.where(white_dwarf, rng.uniform(0.5, 1.1, count), m1 * rng.uniform(0.2, 1, count))
    e = np.where(rng.random(count) < 0.3, 0.0, rng.uniform(0, 0.7, count))
    pericentre = RSUN * m1**0.8 * 10 ** rng.uniform(np.log10(4), 2, count)
    return {"m1": m1, "m2": m2, "a": pericentre / (1 - e), "e": e, "white_dwarf": white_dwarf}


def build(m1, m2, a, e, white_dwarf):
    sim = binevo.Simulation()
    sim.units = ("AU", "yr", "Msun")
    sim.averaging = "on"
    sim.collision, sim.collision_resolve = "direct", "merge"
    donor, companion = sim.add(m=m1), sim.add(m=m2, a=a, e=e)
    sim.move_to_com()
    extras = binevo.Extras(sim)
    extras.use_simulation_units()
    for name in ("stellar_evolution_sse", "stellar_wind_mass_loss", "magnetic_braking"):
        extras.add_operator(extras.load_operator(name))
    transfer = extras.load_operator("roche_lobe_mass_transfer")
    transfer.params.update(rlmt_donor=0, rlmt_accretor=1, rlmt_loss_fraction=0.5, jloss_mode=1)
    extras.add_operator(transfer)
    extras.add_force(extras.load_force("tides_spin"))
    waves = extras.load_force("post_newtonian")
    waves.params["pn_2PN"] = 0
    extras.add_force(waves)

    donor.params.update(rlmt_Hp=1e-3 * RSUN * m1**0.8, rlmt_mdot0=1e-9)
    for star in [donor] if white_dwarf else [donor, companion]:
        star.params.update(
            sse_type=1,
            swml_eta=0.5,
            k2=0.03,
            tau=3e-8,
            I=0.1 * star.m * (RSUN * star.m**0.8) ** 2,
            Omega=(0, 0, 2 * np.pi * 365.25 / 5),
            mb_on=1,
            mb_convective=star.m < 1.3,
            mb_tau_conv=20 / 365.25,
        )
    if white_dwarf:
        companion.params["sse_type"] = 4
    return sim


def run(count, executor=None):
    return binevo.run_ensemble(
        build, draw(count), TIMES, stop_on=STOP_ON, executor=executor, progress=False
    )
