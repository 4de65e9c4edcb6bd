"""A seeded family of tables: maps of compressors, pumps, motors and heat pumps.

Each machine maps four inputs between 0 and 1 to a positive output, and draws its own design.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

ROWS = (50, 150, 400, 1000, 5000)
NOISE = 0.01  # As a share of the output.


def compressor(u, draw):
    """Shaft power, from speed, place between surge and choke, inlet temperature and pressure."""
    speed = 0.6 + 0.45 * u[0]
    flow = speed * (0.6 + 0.6 * u[1])
    kelvin = 263 + 50 * u[2]
    head = speed**2 * (1 - draw(0.8, 1.6) * (flow / speed - 0.65) ** 2)
    off_design = draw(0.8, 2) * (flow / speed - draw(0.8, 0.95)) ** 2
    efficiency = 0.85 - off_design - draw(0.2, 0.6) * (speed - 0.9) ** 2
    return (0.8 + 0.4 * u[3]) * 288 / kelvin * flow * head / efficiency


def pressure_ratio(u, draw):
    """A compressor's ratio, from speed, flow, inlet temperature and the angle of its vanes."""
    speed = (0.6 + 0.45 * u[0]) * np.sqrt(288 / (263 + 50 * u[2]))
    flow = (0.4 + 0.5 * u[1]) / speed
    choke = 1 + np.exp(draw(5, 10) * (flow - draw(1.0, 1.2) + 0.2 * u[3]))
    return (1 + draw(0.3, 0.6) * speed**2 * (1 - 0.3 * (flow - 0.6) ** 2) / choke) ** 3.5


def pump(u, draw):
    """Power by the affinity laws, from flow, head, viscosity and the impeller's trim."""
    flow = 0.2 + u[0]
    head = 0.3 + 0.9 * u[1]
    speed = np.sqrt((head + draw(0.2, 0.4) * flow**2) / 1.3) / (0.85 + 0.15 * u[3])
    duty = flow / speed / draw(1.0, 1.3)
    efficiency = 0.1 + 0.75 * duty * np.exp(1 - duty) * (1 - 0.2 * u[2] ** 2 / (1 + flow))
    return flow * head / efficiency


def motor(u, draw):
    """Losses with field weakening, from speed, torque, winding temperature and voltage."""
    speed = 0.1 + 1.9 * u[0]
    flux = np.minimum(1, draw(0.8, 1.2) * (0.85 + 0.3 * u[3]) / speed)
    torque = (0.05 + 0.95 * u[1]) * flux
    copper = (1 + 0.4 * u[2]) * ((torque / flux) ** 2 + draw(0.5, 1.5) * (1 - flux) ** 2)
    iron = flux**2 * (draw(0.2, 0.5) * speed + draw(0.2, 0.5) * speed**2)
    return 0.05 + copper + iron + 0.03 * speed**3


def heat_pump(u, draw):
    """Power with defrosting, from outdoor temperature, load, supply temperature and humidity."""
    outdoor = -15 + 30 * u[0]
    load = 0.2 + 0.8 * u[1]
    supply = 30 + 25 * u[2]
    carnot = (supply + 278) / (supply - outdoor + 6 + draw(4, 10) * load)
    frost = draw(0.1, 0.25) * (0.5 + u[3]) * np.exp(-(((outdoor - 2) / draw(3, 6)) ** 2))
    return load / (0.5 * carnot * (1 - frost) * (1 - draw(0.2, 0.6) * (load - 0.6) ** 2))


MACHINES = (compressor, pressure_ratio, pump, motor, heat_pump)


class Case(NamedTuple):
    name: str
    X: np.ndarray
    y: np.ndarray


def case(seed, inputs=None):
    """One table. 30 seeds in a row have each machine with 2, 3 and 4 inputs, in both layouts."""
    random = np.random.default_rng([2024, seed])
    machine = MACHINES[seed % len(MACHINES)]
    inputs = inputs or 2 + seed % 3
    rows = int(random.choice(ROWS))
    is_grid = seed % 2 == 1
    is_noisy = random.random() < 0.5
    if is_grid:
        axis = np.linspace(0, 1, int(rows ** (1 / inputs) + 0.5))
        X = np.array(list(product(axis, repeat=inputs)))
    else:
        X = random.random((rows, inputs))
        if seed % 4 == 0 and inputs > 1:  # Measured in service, where one input follows another.
            X[:, 1] = 0.6 * X[:, 0] ** 1.5 + 0.4 * X[:, 1]
    y = machine([*X.T, 0.5, 0.5, 0.5], random.uniform)
    y = y * np.exp(NOISE * is_noisy * random.normal(size=len(y)))
    words = [machine.__name__.replace("_", " "), "grid" if is_grid else "scattered"]
    words += [f"{len(X)} x {inputs}", *["noisy"] * is_noisy]
    return Case(", ".join(words), 1 + X, y)
