"""A profile's datums and an edge variation in a document, through a change of design, a file and a package."""

import FreeCAD
import Part
from FreeCAD import Placement, Rotation, Vector

import lap
from freecad_casm import api
from lap import assert_close

DATUMS = [[5, 5, 1], [5, 75, 1], [115, 75, 1]]


def plate_study():
    doc = lap.document()
    body = lap.body(doc, "Plate", Part.makeBox(120, 80, 1))
    study = api.new_study(doc, method="linear")
    api.add_part(study, body, name="P", mesh_size=15)
    api.propose_fixture(study, "P")
    api.add_variation(study, name="Usual", part="P", kind="profile", tolerance=0.6)
    api.add_variation(study, name="Drawn", part="P", kind="profile", tolerance=0.6, datums=DATUMS)
    api.add_variation(study, name="Trim", part="P", kind="edge", at=[(120, 30, 0.5)], tolerance=0.6)
    api.add_kpc(study, name="End", part="P", at=(120, 50, 0.5), direction=(1, 0, 0))
    api.add_kpc(study, name="Length", part="P", at=(0, 50, 0.5), direction=(-1, 0, 0), relative_to="End")
    return doc, body, study


def test_datums_and_edges_follow_their_part_and_are_saved():
    doc, body, study = plate_study()
    api.add_variation(study, name="Free", part="P", kind="profile", tolerance=0.6, correlation_length=60)
    with lap.refused(doc, 'variation "Usual"', 'Give "fixture"'):
        api.edit(lap.item(study, "Usual"), datums="blocks")
    body.Shape = Part.makeBox(140, 80, 1)
    body.Placement = Placement(Vector(0, 0, 10), Rotation())
    doc.recompute()
    api.save(doc, "plate.FCStd")
    FreeCAD.closeDocument(doc.Name)
    (study,) = api.studies(FreeCAD.openDocument("plate.FCStd"))
    assert lap.values(study, "Usual")["datums"] == "fixture" and "datums" not in lap.values(study, "Free")
    assert_close(lap.values(study, "Drawn")["datums"], [[5, 5, 11], [5, 75, 11], [135, 75, 11]], 1e-6)
    assert_close(lap.values(study, "Trim")["at"], [[140, 30, 10.5]], 1e-6)
    result = api.run(study)
    assert_close(result["kpcs"]["Length"]["sd"], 0.1, 1e-6)
    assert len(result["variations"]["Usual"]["datums"]) == 3
    assert "tolerance 0.6 mm from 3 datums" in api.export_result(study, "report").read_text(encoding="utf-8")


def test_datums_and_edges_come_back_from_a_package():
    doc, _, study = plate_study()
    sent, package = lap.tables(study)["variation"], api.export_package(study, "plate.zip")
    assert api.list_changes(study, package)["changes"] == []
    api.edit(lap.item(study, "Usual"), datums=DATUMS)
    api.edit(lap.item(study, "Drawn"), datums="fixture")
    api.remove(lap.item(study, "Trim"))
    changes = [(x["kind"], x["name"]) for x in api.list_changes(study, package)["changes"]]
    assert changes == [("re-toleranced", "Usual"), ("re-toleranced", "Drawn"), ("added", "Trim")], changes
    api.import_package(doc, package, study)
    assert lap.tables(study)["variation"] == sent
