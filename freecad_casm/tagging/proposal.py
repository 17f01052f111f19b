"""What a first study of an assembly assumes: its welds, its fixture, its variation and its KPCs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from casm_solver.analysis.open_points import UNJOINED
from casm_solver.base.errors import StudyError, quoted
from casm_solver.base.names import SPACED, free_name
from casm_solver.mechanics.joints.stack import WIDEST_GAP
from casm_solver.shell.mesh import first_largest
from casm_solver.study.keys import key
from casm_solver.study.scatter import FIXTURE
from casm_solver.study.schema import TAGS
from casm_solver.study.values import Number
from freecad_casm.base import progress
from freecad_casm.geometry.faceted.mid_surface import MidSurface
from freecad_casm.geometry.faceted.stacks import Meeting
from freecad_casm.geometry.places import place
from freecad_casm.sheets.parts import Tables
from freecad_casm.tagging import fixtures
from freecad_casm.tagging.flanges import Flange, find_flanges
from freecad_casm.tagging.holding import groups_of, lets_go
from freecad_casm.tagging.main_face import MainFace
from freecad_casm.tagging.weld_lines import Row, lay_welds

NUGGET = 5.0  # mm
# What holds unwelded parts together is not in the study. Each on its own rigid fixture, they would crush each other.
RUN = {"contact_unjoined": False}
_WASHER = 30.0  # mm of radius, at most
_SLIGHT = 0.2  # of its radius squared: a part with less area may have no room for locators


@dataclass(frozen=True, kw_only=True)
class Proposal(Row, Meeting):
    """The keys of `api.propose_study` that steer the proposal."""

    tolerance: float = key(Number(0.001, 100), "Each part's profile tolerance: the whole width of its zone.", "mm", 1.0)


class NoFixtureError(StudyError):
    """No fixture can be proposed for `part`. The caller may leave that part out and try again."""

    def __init__(self, part: str, cause: StudyError) -> None:
        super().__init__(f'part "{part}": {cause}')
        self.part = part


def tags_near(tables: Tables, part: str, locators: Sequence[Mapping[str, Any]]) -> np.ndarray:
    """The points that a new locator of `part` keeps away from."""
    return np.reshape([x["at"] for x in (*tables["weld"], *locators) if x.get("part") != part], (-1, 3))


def reason_to_leave_out(name: str, surface: MidSurface) -> str:
    """Why a body that passes for a sheet is no part to fixture, or a blank."""
    hole = surface.hole_at(surface.centre)
    if len(surface.holes) == 1 and hole and surface.radius < min(_WASHER, 2 * hole.width):
        is_disc = abs(surface.area / (np.pi * (surface.radius**2 - hole.width**2 / 4)) - 1) < 0.1
        if is_disc:
            return "it is a washer."
    if surface.area < _SLIGHT * surface.radius**2 or surface.radius < _WASHER:
        try:
            fixtures.propose({name: surface}, name, np.empty((0, 3)), None, True)
        except StudyError:
            return "it is too small or too narrow for a fixture."
    return ""


def propose(surfaces: Mapping[str, MidSurface], wanted: Proposal, notes: list[str]) -> Tables:
    """The keys of each proposed item, by table. What could not be proposed is appended to `notes`."""
    tables: Tables = {table: [] for table in TAGS}
    flanges = find_flanges(surfaces, wanted.gap)
    _weld(flanges, wanted, tables, notes)
    groups = groups_of(list(surfaces), tables["weld"])
    if len(groups) > 1:
        notes += _unjoined(surfaces, groups, flanges)
    for group in groups:
        # The largest part of each welded group carries it once the clamps are open, on a 3-2-1 that cannot strain it.
        by_size = sorted(group, key=lambda name: -round(surfaces[name].area))
        # Clamps open only after a weld, so a part without one gets none: they would flatten it while it is measured.
        count = None if len(group) > 1 else 3
        for name in progress.counted("Proposing fixtures", by_size):
            taken = tags_near(tables, name, tables["locator"])
            joints = [x.points for x in flanges if name in x.parts and len(set(x.parts) & set(group)) > 1]
            try:
                found = fixtures.propose(surfaces, name, taken, count, name == by_size[0], joints)
            except StudyError as error:
                raise NoFixtureError(name, error) from None
            names = {x["name"] for x in tables["locator"]}
            tables["locator"] += [
                x | {"name": free_name(f"{name} {x['name']}", names, SPACED), "assumed": x["assumed"] + fixtures.EXACT}
                for x in found
            ]
    for name, surface in progress.counted("Proposing KPCs", surfaces.items()):
        tables["variation"].append(_profile(name, surface, wanted.tolerance))
        tables["kpc"] += _kpcs(surfaces, name, tables)
    return tables


def _weld(flanges: Sequence[Flange], wanted: Proposal, tables: Tables, notes: list[str]) -> None:
    for flange in progress.counted("Laying welds", sorted(flanges, key=lambda flange: -len(flange.parts))):
        tries = [wanted] if wanted.clearance is not None else [wanted, replace(wanted, clearance=0.6 * NUGGET)]
        for row in tries:
            try:
                found = lay_welds(flange, row, NUGGET, tables)
            except StudyError as error:
                if row is tries[-1]:
                    notes.append(f'Flange "{flange.name}" has no welds: {error}')
                continue
            why = f"The sheets meet on a flange, so it is taken to be spot welded, with nuggets of {NUGGET:g} mm."
            start = len(tables["weld"]) + 1
            tables["weld"] += [x | {"name": f"W{start + n}", "assumed": why} for n, x in enumerate(found)]
            break


def _unjoined(
    surfaces: Mapping[str, MidSurface], groups: Sequence[list[str]], flanges: Sequence[Flange]
) -> Iterator[str]:
    main = max(groups, key=lambda group: sum(surfaces[name].area for name in group))
    wider = [x for x in find_flanges(surfaces, WIDEST_GAP) if not any(set(x.parts) == set(y.parts) for y in flanges)]
    for group in (group for group in groups if group is not main):
        is_near = any(0 < len(set(x.parts) & set(group)) < len(x.parts) for x in wider)
        hint = f" Another sheet lies within {WIDEST_GAP:g} mm: a wider gap may find a flange." if is_near else ""
        yield f"{UNJOINED} {quoted(group)} to the rest, so it stays on a fixture of its own.{hint}"


def _profile(name: str, surface: MidSurface, tolerance: float) -> dict[str, Any]:
    length = float(f"{np.clip(surface.radius, 20, 500):.2g}")
    why = (
        "A usual profile tolerance that counts from the fixture, and a correlation length from the part's size. "
        "Take them from the drawing."
    )
    keys = {"part": name, "kind": "profile", "tolerance": tolerance, "correlation_length": length, "assumed": why}
    return {"name": f"{name} profile", "datums": FIXTURE} | keys


def _kpcs(surfaces: Mapping[str, MidSurface], name: str, tables: Tables) -> Iterator[dict[str, Any]]:
    """A part's KPCs, where its main face is farthest from what holds it in the end.

    A part that carries the others gets two.
    """
    own = [x for x in tables["locator"] if x["part"] == name]
    face = MainFace(surfaces, name, np.reshape([x["at"] for x in (*tables["weld"], *own)], (-1, 3)))
    blocks = [x["at"] for x in own if not lets_go(x) and x["name"].startswith(f"{name} A")]
    held = blocks or [x["at"] for x in tables["weld"] if name in x["parts"]]
    why = "A point that scatters much, with no limits. Move it to where the drawing measures, and give its limits."
    for number in (1, 2) if blocks else (1,):
        point = face.points[first_largest(cKDTree(held).query(face.points)[0], 1e-6)]
        normal = face.surface.project(point).normals[0]
        out = normal * np.sign(normal @ face.normal)
        keys = place(face.surface.on_face(point, normal, out), out)
        yield {"name": f"{name} K{number}", "part": name, "assumed": why} | keys
        held = [*held, point]
