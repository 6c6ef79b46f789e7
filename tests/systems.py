"""Constants, builders and closed forms shared by the physics tests."""

import math

from scipy.spatial.transform import Rotation

import binevo

ASTRO = ("AU", "yr", "Msun")
G_ASTRO = 39.476926421373
C_ASTRO = 299792458 * 31557600 / 149597870700
RSUN = 1 / 215.032
DAY = 1 / 365.25
INTEGRATORS = ("ias15", "whfast")
RLOF = "roche_lobe_mass_transfer"
TILTED = {"inc": 0.7, "Omega": 1.1, "omega": 2.3}
TURN = Rotation.from_rotvec([0.9, -1.7, 0.6]).as_matrix()


def simulation(integrator="ias15", units=None, averaging="off", **settings):
    """An empty simulation, which does not average unless asked."""
    sim = binevo.Simulation()
    if units:
        sim.units = units
    for name, value in {"integrator": integrator, "averaging": averaging, **settings}.items():
        setattr(sim, name, value)
    return sim


def binary(m=(1.0, 0.5), r=(0.0, 0.0), integrator="ias15", units=None, averaging="off", **orbit):
    """Two bodies about the origin, by default on a circle of radius 1, at 100 steps an orbit."""
    sim = simulation(integrator, units, averaging)
    sim.add(m=m[0], r=r[0])
    sim.add(m=m[1], r=r[1], **(orbit if "P" in orbit else {"a": 1.0, **orbit}))
    sim.move_to_com()
    sim.dt = abs(sim.particles[1].P) / 100
    return sim


def attach(sim, name, dtfraction=None, **params):
    """Load and add a force or an operator, with these parameters."""
    if binevo.effects()[name].kind == "force":
        effect = sim.extras.load_force(name)
        sim.extras.add_force(effect)
    else:
        effect = sim.extras.load_operator(name)
        sim.extras.add_operator(effect, dtfraction=dtfraction)
    give(effect, **params)
    return effect


def give(holder, **params):
    """Set parameters of a particle or an effect."""
    for name, value in params.items():
        holder.params[name] = value


def overflow(sim, mdot0=None, Hp=1e12, pair=(0, 1), **params):
    """Attach Roche-lobe overflow: at a steady rate by default, and drag alone without `mdot0`."""
    if mdot0 is not None:
        give(sim.particles[pair[0]], rlmt_Hp=Hp, rlmt_mdot0=mdot0)
    return attach(sim, RLOF, rlmt_donor=pair[0], rlmt_accretor=pair[1], **params)


def steady_wind(sim, rate, body=0, **params):
    """Attach a wind that takes mass from one body at a constant rate."""
    give(sim.particles[body], tdw_eta=rate, sse_L=1.0)
    flat = {"tdw_alpha_R": 0, "tdw_alpha_L": 0, "tdw_alpha_M": 0, "tdw_const": 1.0}
    scales = dict.fromkeys(("tdw_Msun", "tdw_Rsun", "tdw_year"), 1.0)
    return attach(sim, "thermally_driven_winds", **flat, **scales, **params)


def roche_fraction(q):
    """Eggleton's Roche radius over the separation."""
    return 0.49 * q ** (2 / 3) / (0.6 * q ** (2 / 3) + math.log1p(q ** (1 / 3)))


def time_to_fall(r, a, e, gm):
    """The time from apocentre to the separation r, by Kepler's equation."""
    anomaly = math.acos((1 - r / a) / e)
    return (math.pi - anomaly + e * math.sin(anomaly)) * math.sqrt(a**3 / gm)
