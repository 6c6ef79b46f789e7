"""What the tests read off a simulation, and how they compare it."""

import math

import numpy as np


def relative(sim, pair=(0, 1)):
    """Position and velocity of the second body of the pair, seen from the first."""
    x, v, (i, j) = sim.positions, sim.velocities, pair
    return x[j] - x[i], v[j] - v[i]


def separation(sim):
    return np.linalg.norm(relative(sim)[0])


def momentum(sim):
    return sim.masses @ sim.velocities


def spin(sim, body=0):
    return np.linalg.norm(sim.particles[body].params["Omega"])


def kinds(sim):
    return [event.kind for event in sim.events]


def times_of(sim, kind):
    return [event.t for event in sim.events if event.kind == kind]


def distance(value, expected):
    """The greatest absolute difference; NaN if any value is NaN."""
    return float(np.max(np.abs(np.subtract(value, expected))))


def error(value, expected):
    """The greatest difference, relative to the greatest expected value."""
    return distance(value, expected) / float(np.max(np.abs(expected)))


def wrapped(angle):
    """The angle in [-pi, pi)."""
    return (angle + math.pi) % math.tau - math.pi


def accounts(sim):
    """The mass, and the angular momentum about the barycentre, with what has been lost."""
    sim = sim.copy()
    sim.move_to_com()  # the positions of a kicked pair would have few digits left
    m, centre = sim.masses, sim.com()
    orbits = m @ np.cross(sim.positions - centre.xyz, sim.velocities - centre.vxyz)
    spins = sum(p.params["I"] * np.array(p.params["Omega"]) for p in sim.particles if p.star)
    return m.sum() + sim.losses[0], orbits + spins + sim.losses[1]
