"""The panels of an allocation: its progress, and then its front."""

from pathlib import Path
from typing import Any

from casm_solver.allocation import tables as words
from casm_solver.base.errors import quoted
from casm_solver.report.table import uncertain_kpcs
from freecad_casm.allocation import objects, plans
from freecad_casm.base import units
from freecad_casm.gui import console, tables
from freecad_casm.gui.allocation.chart import FrontChart
from freecad_casm.gui.job_panel import JobPanel
from freecad_casm.gui.panel import Panel
from freecad_casm.gui.qt import APPLY, CANCEL, CLOSE, QtCore, QtWidgets, open_in_browser, sentence, tr
from freecad_casm.gui.widgets import add_widgets, push_button, text_label
from freecad_casm.results.wording import local


class AllocatePanel(JobPanel):
    """Starts an allocation, and shows its progress."""

    standard_buttons = CANCEL

    def __init__(self, group: Any) -> None:
        super().__init__(group, tr("Allocating {name}").format(name=group.Label), "allocate")
        self._group = group
        self.follow(console.call("start_allocate", group, apply=False))

    def succeeded(self) -> None:
        """Opens the panel of the plans that were found."""
        FrontPanel(self._group).show()


class FrontPanel(Panel):
    """Shows the plans on the Pareto front of cost against time, and applies the one that the user chooses."""

    def __init__(self, group: Any) -> None:
        super().__init__(group.Document, tr("Plans of {name}").format(name=group.Label), "allocation_front")
        self._group, self._result = group, objects.result_of(group)
        self._front = self._result["front"]
        self.standard_buttons = APPLY | CLOSE if self._front else CLOSE
        if not objects.is_current(group):
            self.layout.addWidget(text_label(tr("STALE: the spreadsheets or the study have changed. Allocate again.")))
        for obstacle in self._result["obstacles"]:
            self.layout.addWidget(text_label(tr("No plan. {why}").format(why=sentence(obstacle["message"]))))
        if self._front:
            self._add_front()
        for warning in self._result["warnings"]:
            self.layout.addWidget(text_label(tr("Warning: {text}").format(text=sentence(warning))))
        self.layout.addWidget(push_button(tr("Save report…"), self._report))

    def _add_front(self) -> None:
        rows = [[*row[:3], *row[4:6]] for row in words.front(self._result).rows]
        self._points = tables.new_table("front", [tr("Point"), tr("Cost"), tr("Time"), "EDAS", "CODAS"], rows, 130)
        for column, index in enumerate(words.leaders(self._front).values(), 3):
            tables.embolden(self._points.item(index, column))
        self._chart, self._remark = FrontChart(self._front, self._points.selectRow), text_label(name="remark")
        self._plan = tables.new_table("plan", [tr("Operation"), tr("Process"), tr("Machine"), units.length_unit()])
        self._plan.horizontalHeader().setMinimumSectionSize(50)
        if len(self._front) > 1:
            add_widgets(self.layout, self._chart, self._points)
        add_widgets(self.layout, self._remark, self._plan)
        self._points.currentCellChanged.connect(lambda row, *_: self._show_point(row))
        self._points.selectRow([point["chosen"] for point in self._front].index(True))

    def _show_point(self, index: int) -> None:
        point, run = self._front[index], self._result["confirmation"]
        lines = [local(words.headline(point)) + "."]
        if point["chosen"]:
            lines.append(words.proof(self._result))
        if run and point["chosen"]:
            lowest = min((kpc["capability"] for kpc in run["kpcs"].values() if kpc["capability"]), default=None)
            text = tr("Confirmed with contact: the lowest Cpk is {cpk}.") if lowest else tr("Confirmed with contact.")
            lines.append(text.format(cpk=local(f"{lowest or 0:.2f}")))
            if doubtful := uncertain_kpcs(run):
                lines.append(tr("Not yet certain: {kpcs}.").format(kpcs=quoted(doubtful)))
        elif run:
            lines.append(plans.UNCONFIRMED)
        self._remark.setText(" ".join(lines))
        self._chart.show_picked(index)
        rows = words.operations(point).rows
        widths = {name: units.in_shown_unit(each["tolerance"]) for name, each in point["operations"].items()}
        tables.fill(self._plan, [[name, "", "", f"{width:#.5g}"] for name, width in widths.items()], 240)
        for number, row in enumerate(rows):
            for column in (1, 2):  # names, which keep their points
                self._plan.setItem(number, column, QtWidgets.QTableWidgetItem(row[column]))

    def clicked(self, button: Any) -> None:
        """FreeCAD calls this for each standard button. Apply stores the selected plan."""
        if getattr(button, "value", button) == APPLY:
            console.call("apply_plan", self._group, self._points.currentRow() + 1)
            text = tr("Applied to the spreadsheet {name}.")
            if self._group.Study is not None:
                text = tr("Applied to the spreadsheet {name} and the study.")
            self._show_point(self._points.currentRow())
            self._remark.setText(f"{text.format(name=self._group.Plan.Label)} {self._remark.text()}")

    def _report(self) -> None:
        start = str(Path(self.doc.FileName).parent if self.doc.FileName else Path.home())
        if folder := QtWidgets.QFileDialog.getExistingDirectory(self.form, tr("Write the report into"), start):
            console.call("export_allocation", self._group, folder)
            open_in_browser(Path(folder) / "report.html")

    def slotChangedObject(self, obj: Any, name: str) -> None:
        """Closes the panel when the allocation's result is replaced."""
        if obj is self._group and name == "Json":  # undo has brought back another result
            QtCore.QTimer.singleShot(0, self.close)

    def slotDeletedObject(self, obj: Any) -> None:
        """Closes the panel when the allocation is deleted."""
        if obj is self._group:
            QtCore.QTimer.singleShot(0, self.close)
