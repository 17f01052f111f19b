"""Pairs of sheets that lie exactly on each other, each with a mesh of its own."""

import numpy as np

from meshing import grid
from studies import locator, meshed_part, study, tag, weld


def dome(radius):
    def place(u, v):
        ray = np.array([160 * (u - 0.5), 110 * (v - 0.5), radius + 0 * u])
        return radius * ray / np.linalg.norm(ray, axis=0)

    return place


def barrel(radius, angle):
    return lambda u, v: np.array([radius * np.sin(angle * (u - 0.5)), 110 * v, radius * np.cos(angle * (u - 0.5))])


def rolled(u, v):
    """A flat, then a curve of radius 60 whose start no mesh follows."""
    length = 160 * u - 63
    turn = np.maximum(length, 0) / 120
    return np.array([60 * np.sin(2 * turn) + np.minimum(length, 0), 110 * v, 60 * np.cos(2 * turn)])


SURFACES = {
    "flat": lambda u, v: np.array([160 * u, 110 * v, 0 * u]),
    "dome": dome(500),
    "tight dome": dome(120),
    "barrel": barrel(150, 1.0),
    "tube": barrel(25, 2.0),
    "saddle": lambda u, v: np.array([160 * u, 110 * v, 30 * (u - 0.5) ** 2 - 20 * (v - 0.4) ** 2]),
    "cone": lambda u, v: np.array([(80 + 50 * v) * np.sin(u - 0.5), 110 * v, (80 + 50 * v) * np.cos(u - 0.5)]),
    "waves": lambda u, v: np.array([160 * u, 110 * v, 4 * np.sin(5 * u) * np.cos(3 * v)]),
    "rolled": rolled,
}


def normal(surface, u, v):
    """The unit normals (3, ...) of a surface."""
    along, across = surface(u + 1e-6, v) - surface(u - 1e-6, v), surface(u, v + 1e-6) - surface(u, v - 1e-6)
    normals = np.cross(along, across, axis=0)
    return normals / np.linalg.norm(normals, axis=0)


def above(surface, height):
    return lambda u, v: surface(u, v) + height * normal(surface, u, v)


def nested(folder, surface, meshes, gap=0.0, welds=((0.5, 0.15), (0.47, 0.52), (0.55, 0.9)), flipped="", skin=0.0):
    """Sheet "B" laps over "A", `gap` mm above it. Both are 1 mm thick, and B's locators open after welding.

    `meshes` has the arguments of `grid` for each. The normals of the `flipped` ones point down. The meshes lie `skin`
    mm outside the mid-surfaces, and an offset brings them there.
    """
    tables = study([], [], samples=1)
    for name, (start, end), side, mesh in zip("AB", ((0, 0.68), (1, 0.33)), (-1, 1), meshes, strict=True):
        middle, meshed = (above(surface, side * (0.5 + gap / 2 + more)) for more in (0, skin))
        low, high = sorted((start, end), reverse=name in flipped)
        arrays = grid(lambda u, v, on=meshed, low=low, high=high: on(low + (high - low) * u, v), *mesh)
        tables["part"].append(meshed_part(folder, name, arrays, offset=side * skin * (1 if name in flipped else -1)))
        far, near = start + 0.08 * (end - start), start + 0.42 * (end - start)
        held = [("block", far, 0.1), ("block", far, 0.9), ("block", near, 0.5), ("hole", far, 0.3), ("slot", far, 0.7)]
        for number, (kind, u, v) in enumerate(held):
            direction = middle(u + 0.01, v) - middle(u, v) if kind == "slot" else normal(surface, u, v)
            tables["locator"].append(locator(f"{name}{number}", name, kind, middle(u, v), direction, opens=name == "B"))
    for number, at in enumerate(welds):
        tables["weld"].append(weld(f"W{number}", "AB", surface(*at), direction=normal(surface, *at).tolist()))
    tables["kpc"] = [tag(f"end {v}", "B", middle(0.97, v), normal(surface, 0.97, v)) for v in (0.05, 0.95)]
    return tables
