"""The systems that are timed. Those that take `module` are built alike in binevo and its peers."""

import math

import numpy as np

import binevo

RSUN = 1 / 215.032
DAY = 1 / 365.25


def pair(module, e=0.03, integrator="ias15"):
    sim = module.Simulation()
    sim.integrator = integrator
    sim.dt = 0.25
    sim.add(m=1, r=0.05)
    sim.add(m=0.5, r=0.03, a=1, e=e)
    sim.move_to_com()
    return sim


def triple(module):
    sim = pair(module, 0.1)
    sim.add(m=0.3, a=8, e=0.3, inc=1)
    sim.move_to_com()
    return sim


def planets(module, n):
    sim = module.Simulation()
    sim.add(m=1, r=0.01)
    for k in range(1, n):
        sim.add(m=1e-6, r=0.001, a=1 + 0.3 * k, e=0.05, inc=0.01 * (k % 5), omega=k, f=2.4 * k)
    sim.move_to_com()
    return sim


def with_force(module, extras_module, name):
    """The pair with one force that REBOUNDx has too."""
    sim = pair(module, 0.1)
    extras = extras_module.Extras(sim)
    force = extras.load_force(name)
    extras.add_force(force)
    if name == "gr_full":
        force.params["c"] = 1e3
    for star in sim.particles:
        if name == "tides_spin":
            values = {"k2": 0.1, "tau": 1e-2, "I": 0.1 * star.m * star.r**2, "Omega": (0.3, 0, 2)}
        else:
            values = {"tctl_k2": 0.1, "tctl_tau": 1e-2, "OmegaMag": 2.0}
        for key, value in values.items():
            star.params[key] = value
    if name == "tides_spin":
        extras.initialize_spin_ode(force)
    return sim


def attach(sim, name, **params):
    is_force = name in ("post_newtonian", "tides_spin")
    effect = (sim.extras.load_force if is_force else sim.extras.load_operator)(name)
    effect.params.update(params)
    (sim.extras.add_force if is_force else sim.extras.add_operator)(effect)
    return sim


def stars(m1, m2, r=0.0, averaging="auto", **orbit):
    sim = binevo.Simulation()
    sim.units = ("AU", "yr", "Msun")
    sim.averaging = averaging
    sim.extras.use_simulation_units()
    sim.add(m=m1, r=r)
    sim.add(m=m2, r=r, **orbit)
    sim.move_to_com()
    return sim


def overflowing(sim, Hp, mdot0):
    sim.particles[0].params.update(rlmt_Hp=Hp, rlmt_mdot0=mdot0)
    return attach(sim, "roche_lobe_mass_transfer", rlmt_donor=0, rlmt_accretor=1)


def inspiral():
    """The paper's first example."""
    sim = binevo.Simulation()
    sim.add(m=0.100000001)
    sim.add(m=0.0599999987, x=9.685e-5, y=-2.8748e-4, z=3.82e-6)
    sim.particles[1].vxyz = 22.13385419, 7.38791085, 0.307264834
    sim.move_to_com()
    return attach(sim, "post_newtonian", c=457.14, pn_2PN=0)


def twins(integrator, braked=True):
    """The second example under IAS15, and the third under WHFast."""
    second = integrator == "ias15"
    gyration, k2, tau = (0.7, 0.2, 0.01 * DAY) if second else (0.25, 0.07, 0.1 / 365)
    sim = attach(stars(1, 1, RSUN, a=0.06), "tides_spin")
    sim.integrator, sim.ri_ias15.epsilon = integrator, 0
    sim.dt = sim.particles[1].P / (20 if second else 10)
    for star in sim.particles:
        star.params.update(k2=k2, tau=tau, I=gyration * RSUN**2, Omega=(0, 0, sim.particles[1].n))
        star.params.update(mb_on=1, mb_convective=1, mb_tau_conv=12.5 * DAY)
    return attach(sim, "magnetic_braking", mb_K=1e55) if braked else sim


def eccentric_transfer(mdot0=1e-2, averaging="auto"):
    """The fourth example."""
    return overflowing(stars(1, 0.5, 0.00465, averaging, a=2, e=0.4), 0.1, mdot0)


def circular_transfer(averaging):
    """The fifth example."""
    return overflowing(stars(1.1, 0.4, 0.00465, averaging, P=0.2 / 365, e=1e-4), 1e4, 1e-7)


def pulsar(averaging, conservative_terms=0):
    sim = stars(1.438, 1.390, 0, averaging, P=0.322997448918 * DAY, e=0.617134)
    return attach(sim, "post_newtonian", pn_1PN=conservative_terms, pn_2PN=conservative_terms)


def cataclysmic_variable(averaging):
    sim = overflowing(stars(0.7, 1, 0, averaging, P=9 / 24 * DAY), 4e-6, 1e-9)
    donor, dwarf = sim.particles
    donor.params.update(k2=0.03, tau=3e-8, I=8.5556e-7, Omega=(0, 0, dwarf.n))
    donor.params.update(mb_on=1, mb_convective=1, mb_tau_conv=20 * DAY)
    dwarf.params["sse_type"] = 4
    for name in ("stellar_evolution_sse", "magnetic_braking", "tides_spin"):
        attach(sim, name)
    return attach(sim, "post_newtonian", pn_2PN=0)


def every_effect():
    """All of the paper's effects and tides, each acting on both stars where it can."""
    sim = overflowing(stars(1, 0.8, 0, "off", a=0.014, e=0.03), 1e-4, 1e-9)
    for star in sim.particles:
        star.params.update(k2=0.03, tau=3e-8, I=2e-6, Omega=(0, 0, math.tau / sim.particles[1].P))
        star.params.update(sse_type=1, swml_eta=0.5, tdw_eta=1, mb_on=1, mb_convective=1)
    for name in ("stellar_evolution_sse", "magnetic_braking", "tides_spin", "post_newtonian"):
        attach(sim, name)
    for name in ("stellar_wind_mass_loss", "thermally_driven_winds", "eddington_winds"):
        attach(sim, name)
    return sim


def windy_cluster():
    sim = planets(binevo, 100)
    sim.extras.particle_params["swml_eta"] = np.full(100, 1e-3)
    sim.extras.particle_params["sse_L"] = np.ones(100)
    return attach(sim, "stellar_wind_mass_loss")
