"""What a search found, in its study's result panel."""

import json
from typing import Any

from casm_solver.optimization.tables import listings
from casm_solver.report.table import is_in_doubt
from freecad_casm.base.units import quantity_text
from freecad_casm.gui import tables
from freecad_casm.gui.qt import QtGui, sentence, tr
from freecad_casm.gui.widgets import text_label
from freecad_casm.objects import tree
from freecad_casm.optimization import new_study
from freecad_casm.results import overlay, stored_result


def verdict(study: Any) -> Any:
    """A label with the search's verdict, in the colour of a KPC that passes, fails or is not certain."""
    found = json.loads(tree.member(study, "before").Search)
    text, passes = new_study.verdict(found)
    label = text_label(text, name="verdict")
    background = overlay.verdict_colour({"passes": passes, "certain": not is_in_doubt(found)})
    label.setStyleSheet(f"background: {QtGui.QColor.fromRgbF(*background).name()}; color: white; padding: 4px")
    return label


def findings(study: Any) -> list[Any]:
    """The widgets of the tab "Search": a table of what was found, and a note if the study has changed since."""
    before, widgets = tree.member(study, "before"), []
    if stored_result.differs(study, before):
        widgets.append(text_label(tr("The study has changed since the search, whose findings these are.")))
    kinds = {name: variation["kind"] for name, variation in stored_result.summary(before)["variations"].items()}
    head, *rows = _changes(json.loads(before.Search), kinds)
    if rows:
        widgets.append(tables.new_table("found", head, rows, tallest=260))
    return widgets


def warnings(study: Any) -> list[str]:
    """The warnings of the search and about its fixture. Those of the confirming run are in its own result."""
    found = json.loads(tree.member(study, "before").Search)["warnings"]
    if (fixture := tree.member(study, "fixture")) is not None and fixture.Warnings:
        text = tr("Warnings about the fixture's solids: {count}. Build fixture lists them.")
        found.append(text.format(count=len(fixture.Warnings)))
    return found


def _changes(found: dict[str, Any], kinds: dict[str, str]) -> list[list[str]]:
    """The rows of the table of findings. The first row has the headings."""
    if found["task"] != "optimize":
        first = next(listings(found))
        return [[sentence(first.head[0]), *first.head[1:]], *first.rows]
    designs = [found["designs"][name] for name in ("given", "integrated")]
    rows = []
    for name in found["tolerances"]:
        unit = "°" if kinds.get(name) == "flange" else "mm"
        rows.append([name, *(quantity_text(design["tolerances"][name], unit) for design in designs)])
    rows.append([tr("Blocks and clamps"), *(str(design["clamps"]) for design in designs)])
    rows.append([tr("Cost"), *("-" if design["cost"] is None else f"{design['cost']:.4g}" for design in designs)])
    return [["", tr("Before"), tr("After")], *rows]
