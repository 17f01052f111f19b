"""Tagging, editing and running, by mouse and keyboard alone."""

import json
from pathlib import Path

import FreeCADGui
import numpy as np
from FreeCAD import Placement, Rotation, Vector
from pivy import coin
from PySide import QtCore, QtGui

import lap
import screen
from freecad_casm import api
from freecad_casm.gui import views
from freecad_casm.objects import tree
from freecad_casm.results import overlay
from freecad_casm.results.fields import read_fields
from freecad_casm.results.picture import round_up
from lap import assert_close
from marks import own_freecad
from screen import PIXEL, choose, click_model, confirm, field, frame, place, press, tool, type_into, until


def test_tag_run_and_see():
    screen.set_up()
    doc = lap.document()
    lap.bodies(doc)
    frame()
    tool("NewStudy")
    type_into(field("samples"), "200")
    screen.look("study")
    confirm()
    (study,) = until(lambda: api.studies(doc))

    tool("AddPart")
    click_model((40, 20, 1))
    until(lambda: field("hint").text() == '"Upper" is a sheet of 1 mm.')
    screen.look("part")
    press("Add and next")
    click_model((160, 20, 0))
    until(lambda: field("name").text() == "Lower")
    confirm()
    tool("AddStation")
    confirm()

    tool("AddLocator")
    blocks = [(10, 10, 1), (10, 70, 1), (50, 65, 1), (190, 10, 0), (190, 70, 0), (150, 65, 0)]
    for point in blocks:
        place(point)
        press("Add and next")
    for point in ((20, 45, 1), (65, 44, 1), (180, 40, 0)):  # the round hole's edge, the oblong one's, a plain face
        if point[0] == 180:
            choose(field("kind"), "hole")
        place(point)
        press("Add and next")
    place((135, 40, 0))
    choose(field("kind"), "slot")
    screen.look("locator")
    confirm()
    locators = lap.tables(study)["locator"]
    assert [x["kind"] for x in locators] == ["block"] * 6 + ["hole", "slot"] * 2
    assert [x["part"] for x in locators] == ["Upper"] * 3 + ["Lower"] * 3 + ["Upper"] * 2 + ["Lower"] * 2
    assert_close([x["at"] for x in locators[:6]], blocks, PIXEL)
    assert_close([x["direction"] for x in locators[:7]], [(0, 0, 1)] * 7)
    assert_close([x["at"] for x in locators[6:8]], [(20, 40, 1), (65, 40, 1)], 1e-4)
    assert [x["diameter"] for x in locators[6:8]] == [10, 8]
    assert_close(np.abs([locators[7]["direction"], locators[9]["direction"]]), [(0, 1, 0)] * 2, 0.03)

    tool("AddWeld")
    for point in ((100, 20, 1), (100, 60, 1)):
        place(point)
        screen.look("weld")
        press("Add and next")
    confirm()
    assert [weld["parts"] for weld in lap.tables(study)["weld"]] == [["Upper", "Lower"]] * 2

    tool("AddKpc")
    place((112, 40, 1))
    type_into(field("lower"), "-1")
    type_into(field("upper"), "1")
    confirm()
    tool("AddVariation")
    click_model((40, 20, 1))
    type_into(field("tolerance"), "1.2")
    type_into(field("correlation_length"), "80")
    confirm()
    assert doc.UndoCount == 1 + 2 + 1 + 10 + 2 + 1 + 1
    assert not screen.is_coloured(screen.look("tagged"), (40, 20, 1))

    tool("Run")
    stored = until(lambda: tree.member(study, "result"))
    table = until(lambda: screen.visible(QtGui.QTableWidget))
    found = json.loads(stored.Json)["kpcs"]["K1"]
    assert [table.item(0, column).text() for column in (0, 2, 4)] == ["K1", f"{found['six_sigma']:.3f}", "pass"]
    picture, surfaces = screen.look("result"), read_fields(stored.Surfaces)
    top = round_up(max(surface.six_sigma.max() for surface in surfaces.values()))
    for part, point in (("Upper", (70, 12, 1)), ("Lower", (165, 15, 0))):
        node = np.linalg.norm(surfaces[part].points - point, axis=1).argmin()
        expected = overlay._paint(surfaces[part].six_sigma[[node]] / top, overlay._RISING)[0]
        assert_close(screen.colour_at(picture, (*surfaces[part].points[node, :2], point[2])), expected, 0.04)
    choose(field("field"), "Colour by mean")
    assert stored.Field == "mean" and np.abs(screen.look("mean") - picture).mean() > 0.02
    confirm("Close")

    # The overlay lets clicks through, and the new tag makes the result stale.
    tool("AddKpc")
    place((165, 15, 0))
    confirm()
    assert stored.Stale and lap.values(study, "K2")["part"] == "Lower"
    screen.look("stale")


@own_freecad("it changes the locale, and reads the Python console")
def test_editing_under_a_comma_locale():
    screen.set_up()
    QtCore.QLocale.setDefault(QtCore.QLocale("de_DE"))
    study = lap.study()
    doc, tip = study.Document, lap.item(study, "Tip")
    api.edit(tip, lower=-0.125)
    frame()
    doc.clearUndos()
    before = lap.tables(study)

    screen.click_in_tree(tip, times=2)
    assert field("lower").text() == "-0,125"
    type_into(field("upper"), "-0,3")
    press("OK")
    assert "is not below upper" in screen.dismiss_error()
    assert lap.tables(study) == before and FreeCADGui.Control.activeDialog()
    name = '<b>\'"); x = \\" } %s\\'
    type_into(field("upper"), "0,3")
    type_into(field("name"), name)
    screen.look("edit")
    confirm()
    assert lap.values(study, name) == before["kpc"][0] | {"name": name, "upper": 0.3}
    assert lap.values(study, "Flush")["relative_to"] == name and doc.UndoCount == 1
    console = screen.WINDOW.findChild(QtGui.QPlainTextEdit, "Python console").toPlainText()
    assert f".getObject('{tip.Name}'), name={name!r}, upper=0.3)" in console

    api.run(study)
    labels = coin.SoSearchAction()
    labels.setType(coin.SoType.fromName("SoFrameLabel"))
    labels.apply(tree.member(study, "figures").ViewObject.RootNode)
    assert labels.getPath().getTail().getField("string")[0].getString().startswith(name.replace('\\"', '\\ "'))
    for _ in range(2):
        FreeCADGui.runCommand("Std_Undo")
    assert lap.tables(study) == before and tip.Label == "Tip"

    screen.click_in_tree(lap.item(study, "Bow"), times=2)
    click_model((60, 15, 1))
    until(lambda: len(field("at").toPlainText().splitlines()) == 3)
    screen.look("variation")
    confirm("Cancel")
    assert lap.tables(study) == before

    screen.click_in_tree(tip)
    screen.shortcut("Std_Delete", "Delete")
    assert 'KPC "Flush" still uses it' in screen.dismiss_error()
    screen.click_in_tree(study)
    screen.shortcut("Std_Delete", "Delete")
    until(lambda: [obj.Name for obj in doc.Objects] == ["Upper", "Lower"])
    FreeCADGui.runCommand("Std_Undo")
    assert lap.tables(study) == before


def test_cancel_failure_and_export():
    screen.set_up()
    study = lap.study()
    doc = study.Document
    api.run(study)
    stored = tree.member(study, "result")
    last = stored.Json
    api.edit(study, samples=1_000_000)
    tool("Run")
    until(lambda: (bar := screen.visible(QtGui.QProgressBar)) and bar.maximum() > 1000)
    screen.look("running")
    confirm("Cancel")
    assert stored.Json == last and not list(Path("tmp").glob("casm-*"))

    api.edit(study, samples=100)
    api.remove(lap.item(study, "A slot"))
    tool("Run")
    message = screen.dismiss_error()
    assert '"A"' in message and "casm-" not in message and stored.Json == last
    doc.undo()

    tool("Export")
    type_into(field("folder"), "exported")
    screen.look("export")
    confirm()
    assert len(json.loads(Path("exported/study.json").read_text())["locator"]) == 10

    tool("Run")
    screen.FreeCAD.closeDocument(doc.Name)
    assert not FreeCADGui.Control.activeDialog() and not list(Path("tmp").glob("casm-*"))
    screen.idle()


def test_clicks_and_symbols_on_a_link_in_a_moved_container():
    screen.set_up()
    doc = lap.document()
    upper, _ = lap.bodies(doc)
    container, link = doc.addObject("App::Part", "Container"), doc.addObject("App::Link", "Copy")
    link.LinkedObject, link.Placement = upper, Placement(Vector(0, 120, 0), Rotation())
    container.addObject(link)
    container.Placement = Placement(Vector(0, 0, 20), Rotation(Vector(1, 0, 0), 25))
    doc.recompute()
    study = api.new_study(doc)
    api.add_part(study, upper, name="Original")
    frame()
    pose = container.Placement.multiply(link.Placement)
    point, normal = pose.multVec(Vector(100, 40, 1)), pose.Rotation.multVec(Vector(0, 0, 1))

    tool("AddLocator")
    click_model(point)
    until(lambda: '"Copy" is not a part' in field("hint").text())
    confirm("Cancel")
    click_model(point)  # what is selected beforehand counts as the first click
    tool("AddPart")
    confirm()
    assert lap.item(study, "Copy").Body is link
    click_model(point)
    tool("AddLocator")
    choose(field("kind"), "rest")
    confirm()
    rest = lap.values(study, "L1")
    assert rest["part"] == "Copy"
    assert_close(rest["at"], point, PIXEL)
    assert_close(rest["direction"], normal * -1, 1e-6)

    def symbol_is_at(place):
        action = coin.SoGetBoundingBoxAction(coin.SbViewportRegion())
        action.apply(views.symbol_of(lap.item(study, "L1")))
        return action.getBoundingBox().intersect(coin.SbVec3f(*(place + normal)))

    until(lambda: symbol_is_at(point))
    container.Placement.Base += Vector(300, 0, 0)
    until(lambda: symbol_is_at(point + Vector(300, 0, 0)))


def test_a_new_profile_counts_from_the_fixture_and_a_click_finds_a_trimmed_edge():
    screen.set_up()
    study = lap.study()
    frame()
    screen.click_in_tree(lap.item(study, "Form"), times=2)
    assert field("datums").toPlainText() == ""  # an older profile stays as it is
    confirm("Cancel")

    tool("AddVariation")
    click_model((40, 20, 1))
    type_into(field("tolerance"), "1.2")
    screen.look("profile")
    press("Add and next")
    choose(field("kind"), "edge")
    click_model((40, 20, 1))
    until(lambda: "That is no cut edge" in field("hint").text())
    click_model((40, 0, 0.5))
    until(lambda: field("at").toPlainText())
    screen.look("edge")
    confirm()
    profile, edge = lap.tables(study)["variation"][-2:]
    assert (profile["datums"], edge["kind"], edge["part"], "datums" in edge) == ("fixture", "edge", "A", False)
    assert_close(edge["at"], [(40, 0, 0.5)], 1.5)
    assert_close(edge["at"][0][1], 0, 1e-6)
