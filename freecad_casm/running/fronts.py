"""Warns when a part's positive side is no longer that of the last run.

A solid's normals point along a positive global axis, so turning the part or lengthening a flange can reverse them.
"""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from casm_solver.analysis.surfaces import Surface
from casm_solver.base.errors import triple
from casm_solver.shell.mesh import area_vectors
from casm_solver.study.scatter import CUT_KINDS
from casm_solver.study.schema import TOOLS
from freecad_casm.objects import items
from freecad_casm.objects.properties import HIDDEN, ensure

Fronts = dict[str, list[float]]  # by a part's id: its mean normal, in the body's own coordinates
_CLOSED = 0.02  # a shorter mean normal is a tube's, which always faces outward
_NAMED = 5


def _mean_normal(surface: Surface) -> np.ndarray:
    cells = np.vstack([surface.quads.reshape(-1, 4), surface.triangles.reshape(-1, 3)[:, [0, 1, 2, 2]]])
    vectors = area_vectors(surface.points[cells])
    return vectors.sum(axis=0) / np.linalg.norm(vectors, axis=1).sum()


def fronts_of(parts: list[dict[str, Any]], surfaces: Mapping[str, Surface], frames: items.Frames) -> Fronts:
    """Each part's mean normal in its body's own coordinates, which tells its positive side."""
    return {
        part.get("id", part["name"]): (_mean_normal(surfaces[part["name"]]) @ frames[part["name"]][:3, :3]).tolist()
        for part in parts
        if part["name"] in surfaces
    }


def remember(stored: Any, fronts: Fronts) -> None:
    """Stores the parts' positive sides in a result, for the next run to compare with."""
    ensure(stored, "String", "Fronts", "Result", "Which side of each part was positive.", HIDDEN)
    stored.Fronts = json.dumps(fronts)


def _has_reversed(stored: Any, key: str, now: list[float]) -> bool:
    try:
        then = np.array(json.loads(stored.Fronts)[key], float)
        return bool(then @ now < 0 and min(np.linalg.norm(then), np.linalg.norm(now)) > _CLOSED)
    except (AttributeError, LookupError, TypeError, ValueError):  # no earlier run of this part
        return False


def _is_one_sided(scatter: dict[str, Any]) -> bool:
    return bool(np.any(scatter.get("mean", 0)) or scatter.get("skewness") or scatter.get("table"))


def _signed_items(tables: dict[str, Any], part: str) -> Iterator[str]:
    """The titles of the part's items whose sign comes from its normal."""
    for role in ("variation", "kpc", *TOOLS):
        for item in tables[role]:
            if item.get("part", item.get("parts", [None])[0]) != part or item.get("direction"):
                continue
            is_signed = role == "kpc" or item.get("kind") == "rest" or _is_one_sided(item.get("error") or item)
            if is_signed and not (role == "variation" and item["kind"] in ("flange", *CUT_KINDS)):
                yield items.title(role, item["name"])


def reversals(stored: Any, fronts: Fronts, tables: dict[str, Any], surfaces: Mapping[str, Surface]) -> Iterator[str]:
    """A warning for each part whose positive side has changed, if that reverses any of its items.

    `stored` is the last result, if there is one.
    """
    for part in tables["part"]:
        name, key = part["name"], part.get("id", part["name"])
        if key in fronts and _has_reversed(stored, key, fronts[key]) and (signed := list(_signed_items(tables, name))):
            normal = _mean_normal(surfaces[name])
            more = f" and {len(signed) - _NAMED} more" if len(signed) > _NAMED else ""
            yield (
                f"{items.title('part', name)}: its positive side is the other one than in the last run, and faces "
                f"{triple(normal / np.linalg.norm(normal), 2)}. That reverses {', '.join(signed[:_NAMED])}{more}. "
                "Give each a direction, or change the sign of its mean."
            )
