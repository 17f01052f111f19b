"""The KPC table, and below it the selected KPC's histogram and contributors."""

from collections.abc import Callable, Mapping
from typing import Any

from casm_solver.base import wording
from casm_solver.report import table as words
from freecad_casm.base.units import length_unit
from freecad_casm.gui import tables
from freecad_casm.gui.qt import QtWidgets, tooltip, tr
from freecad_casm.gui.results.histogram import Histogram
from freecad_casm.gui.widgets import text_label
from freecad_casm.results import overlay
from freecad_casm.results.wording import length, local

Result = Mapping[str, Any]


class KpcPage:
    """The tab of the KPCs in the result panel. At first it selects the KPC that is worst."""

    def __init__(self, result: Result, zoom: Callable[[str], None], show_source: Callable[[str, bool], None]) -> None:
        """`show_source` gets a source's name, and whether its mean shift was meant."""
        self._result, self._names = result, list(result["kpcs"])
        self._marks: dict[str, float] = {}
        self._kpcs, self._histogram, self._detail = _kpc_table(result), Histogram(), text_label(name="detail")
        self._detail.setWordWrap(False)  # a tab does not tell the panel the height of wrapped text
        self._detail.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        shift = tr("Shift, {unit}").format(unit=length_unit())
        self._sources = tables.new_table("contributors", [tr("Source"), tr("Variance"), shift])
        self._sources.horizontalHeaderItem(2).setToolTip(tooltip(tr("What the source adds to the KPC's mean.")))
        self._sources.setStatusTip(tr("Double-click a source to colour the parts by its effect."))
        self._kpcs.setStatusTip(tr("Click a KPC to zoom to it."))
        self.widget = QtWidgets.QWidget()
        column = QtWidgets.QVBoxLayout(self.widget)
        column.setContentsMargins(0, 3, 0, 0)
        column.setSpacing(3)
        for widget, stretch in ((self._kpcs, 3), (self._detail, 0), (self._histogram, 2), (self._sources, 2)):
            column.addWidget(widget, stretch)
        column.addStretch()
        self._kpcs.itemSelectionChanged.connect(self._explain)
        self._kpcs.cellClicked.connect(lambda row, _: zoom(self._names[row]))
        self._sources.cellDoubleClicked.connect(lambda row, n: show_source(self._sources.item(row, 0).text(), n == 2))
        kpcs = list(result["kpcs"].values())
        self._kpcs.selectRow(min(range(len(kpcs)), key=lambda row: _concern(kpcs[row])))

    def scroll_to_selection(self) -> None:
        """Scrolls the table so that the selected KPC is in sight."""
        self._kpcs.scrollTo(self._kpcs.currentIndex())

    def mark(self, values: Mapping[str, float]) -> None:
        """Marks in the histogram the sample that the 3D view shows. `values` has its value for each KPC."""
        if values != self._marks:
            self._marks = dict(values)
            self._explain()

    def _explain(self) -> None:
        name = self._names[max(self._kpcs.currentRow(), 0)]
        kpc, lines = self._result["kpcs"][name], [name]
        if kpc["out_of_spec"] is not None:
            bad = local(words.out_of_spec_text(kpc, self._result["samples"]))
            lines.append(tr("Out of spec: {share}").format(share=bad))
        if span := words.interval(kpc, "capability"):
            low, high = (local(wording.figure(end, 2)) for end in span)
            lines.append(tr("95% interval of Cpk: {low} to {high}").format(low=low, high=high))
        if words.is_uncertain(kpc) and (bounds := kpc.get("capability_bounds")):
            low, high = (local(wording.figure(end, 2)) for end in bounds)
            lines.append(tr("The verdict is judged on {low} to {high}.").format(low=low, high=high))
        if words.by_clements(kpc):
            lines.append(tr("Its Cpk is Clements' percentile index."))
        if kpc["sd"] and not kpc["histogram"]:
            lines.append(tr("A fitted curve: there are no samples."))
        errors = []
        if error := kpc.get("model_error"):  # an older result lacks the key
            mean, sd = (length(error[key], kpc["sd"]) for key in ("mean", "sd"))
            text = tr("Model's error: mean ±{mean}, σ ±{sd} {unit}")
            errors.append(text.format(mean=mean, sd=sd, unit=length_unit()))
        # A small screen has no room for another line, unless the error could turn the verdict or the KPC has none.
        is_shown = kpc["passes"] is None or words.is_uncertain(kpc)
        self._detail.setText("\n".join(lines + errors if is_shown else lines))
        self._detail.setToolTip(tooltip(" · ".join(lines + errors)))
        self._histogram.show_kpc(kpc, self._marks.get(name))
        tables.fill(self._sources, _contributors(kpc))
        tables.let_shrink(self._sources)


def _concern(kpc: Result) -> tuple[bool, float]:
    """A sort key that puts failing KPCs first, and then those with the lowest Cpk."""
    return kpc["passes"] is not False, float("inf") if kpc["capability"] is None else kpc["capability"]


def _kpc_table(result: Result) -> Any:
    headings = [tr("KPC, {unit}").format(unit=length_unit()), tr("Mean"), "6σ", "Cpk", ""]
    rows = []
    for name, kpc in result["kpcs"].items():
        figures = [length(kpc[key], kpc["sd"]) for key in ("mean", "six_sigma")]
        rows.append([name, *figures, words.capability_text(kpc, result["min_cpk"]), words.verdict_text(kpc)])
    table = tables.new_table("kpcs", headings, rows)
    tables.let_shrink(table)
    for row, kpc in enumerate(result["kpcs"].values()):
        if kpc["passes"] is not None:
            tables.paint(table.item(row, 4), overlay.verdict_colour(kpc))
            bad = local(words.out_of_spec_text(kpc, result["samples"]))
            table.item(row, 4).setToolTip(tooltip(tr("Out of spec: {share}").format(share=bad)))
    return table


def _contributors(kpc: Result) -> list[list[str]]:
    """A row for each source, ranked by its share of the variance. The last rows make both columns add up."""
    shares, shift = kpc["contributors"], kpc["mean_shift"] or {}
    shifts, digits = shift.get("contributors", {}), wording.decimals(kpc["sd"])
    names = sorted({**shares, **shifts}, key=lambda name: (-(shares.get(name) or 0), -abs(shifts.get(name) or 0)))
    found = [(name, shares.get(name), shifts.get(name)) for name in names]
    found += [(tr("(no error at all)"), None, shift.get("nominal"))]
    found += [(tr("(unexplained)"), kpc["unexplained"], shift.get("unexplained"))]
    return [
        [name, "-" if share is None else wording.portion(share), length(moved, kpc["sd"])]
        for name, share, moved in found
        if abs(share or 0) > 1e-9 or round(moved or 0, digits)
    ]
