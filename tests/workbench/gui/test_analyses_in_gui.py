"""Every method and kind of variation from the panels, and what the result then offers."""

import json
from pathlib import Path

from PySide import QtCore, QtGui

import lap
import screen
from freecad_casm.gui.panel import Panel
from freecad_casm.gui.qt import APPLY
from freecad_casm.objects import tree
from lap import flanged_study
from screen import Browser, cells, click_model, confirm, enter, field, frame, pick, press, tool, until


def shown():
    return {name for name, editor in Panel.current.fields.editors.items() if not editor.widget.isHidden()}


def has_label(text):
    return screen.visible(QtGui.QLabel, lambda label: text in label.text()) is not None


def set_the_method(study):
    screen.click_in_tree(study, times=2)
    always = {"name", "method", "seed", "contact", "gravity", "displacements", "min_cpk", "index"}
    touching = {"contact_spacing", "contact_distance", "contact_unjoined"}
    for method, own in (
        ("linear", set()),
        ("quick", set()),
        ("edr", {"edr_points", *touching}),
        ("monte-carlo", {"samples", "sampling", "precision", *touching}),
    ):
        pick(field("method"), method)
        assert shown() == always | own
    pick(field("sampling"), "sobol")
    enter(field("precision"), "0.2")
    confirm()


def add_variations():
    def add(kind, **texts):
        for name, text in {"name": kind, **texts}.items():
            enter(field(name), text)
        Panel.current.clicked(APPLY)
        assert field("hint").text().startswith(f"{kind} is added")

    tool("AddVariation")
    pick(field("kind"), "flange")
    click_model((40, 89.5, 18))
    until(field("at").toPlainText)
    assert has_label("Tolerance, degrees") and has_label("Mean, degrees") and not {"cp", "skewness"} & shown()
    pick(field("distribution"), "skewed")
    enter(field("tolerance"), "1")
    screen.look("flange")
    add("flange", mean="0.5", cp="1.33", skewness="0.8")

    pick(field("kind"), "hole")
    pick(field("distribution"), "uniform")
    click_model((40, 20, 1))
    until(lambda: "no hole" in field("hint").text())
    click_model((20, 45, 1))
    until(lambda: field("at").toPlainText() == "20 40 1")
    assert has_label("Tolerance, mm")
    add("hole", tolerance="0.2", mean="", cp="")
    for kind, distribution, keys in (
        ("bow", "triangular", {}),
        ("twist", "truncated-normal", {}),
        ("modes", "normal", {"modes": "2"}),
    ):
        pick(field("kind"), kind)
        pick(field("distribution"), distribution)
        add(kind, **keys)

    pick(field("kind"), "measured")
    Path("cmm.csv").write_text("name,x,y,z,1,2,3\nP1,100,20,1,0.1,0.3,-0.2\nP2,100,60,1,0.2,0.1,-0.3")

    def choose_the_file():
        if dialog := screen.visible(QtGui.QFileDialog):
            dialog.findChild(QtGui.QLineEdit, "fileNameEdit").setText(str(Path("cmm.csv").absolute()))
            dialog.accept()

    watch = QtCore.QTimer()  # the dialog blocks this function until it is answered
    watch.timeout.connect(choose_the_file)
    watch.start(100)
    press("Browse…")
    until(lambda: Panel.current.fields.editors["table"].get() == "cmm.csv")
    watch.stop()
    field("resample").click()
    assert not {"tolerance", "distribution", "at"} & shown()
    enter(field("name"), "measured")
    screen.look("measured")
    confirm()


def set_a_tool_error(study):
    screen.click_in_tree(lap.item(study, "A1"), times=2)
    field("error").findChild(QtGui.QToolButton).click()
    enter(field("tolerance"), "0.3")
    pick(field("distribution"), "skewed")
    enter(field("skewness"), "-1")
    enter(field("cp"), "2")
    screen.look("error")
    confirm()


def test_every_source_is_set_run_and_explained():
    screen.set_up()
    study = flanged_study()
    frame()
    set_the_method(study)
    set_a_tool_error(study)
    add_variations()
    tool("Run")
    stored = until(lambda: tree.member(study, "result"))
    result = json.loads(stored.Json)
    assert (result["sampling"], result["precision"]) == ("sobol", 0.2)
    assert [(x["kind"], x["distribution"]) for x in result["variations"].values()][2:] == [
        ("flange", "skewed"),
        ("hole", "uniform"),
        ("bow", "triangular"),
        ("twist", "truncated-normal"),
        ("modes", "normal"),
        ("measured", "resampled"),
    ]
    lap.assert_close(result["variations"]["flange"]["patterns"][0]["sd"], 1 / (6 * 1.33))
    lap.assert_close(result["locators"]["A1"]["error"]["sd"], 0.3 / 12)

    field("kpcs").selectRow(2)
    shares = result["kpcs"]["Lip"]["contributors"]
    ranked = [row[0] for row in cells(field("contributors")) if row[0] in shares]
    assert "flange" in ranked and ranked == sorted(ranked, key=shares.get, reverse=True) and has_label("Yield: ")
    assert field("detail").text().startswith("Lip\nOut of spec: ")
    screen.look("result")
    pick(field("field"), "flange: pattern 1 (all)")
    picture = screen.look("pattern")
    assert screen.is_coloured(picture, (30, 89.5, 27)) and not screen.is_coloured(picture, (30, 20, 1))

    browser = Browser()
    QtGui.QDesktopServices.setUrlHandler("file", browser, "open")
    tool("Report")
    confirm()
    assert browser.opened == str(Path("lap-report/report.html").absolute()) and Path(browser.opened).is_file()
    QtGui.QDesktopServices.unsetUrlHandler("file")
    tool("Compare")
    assert "needs two results" in screen.dismiss_error()
