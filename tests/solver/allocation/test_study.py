"""Chains from a study's KPCs, and the plan's confirmation with contact."""

import json

import pytest

import casm_solver
from allocation_problems import process
from casm_solver import StudyError, allocate
from casm_solver.allocation.assembly import Assembly
from casm_solver.allocation.model import model_of
from casm_solver.allocation.parse import parse_problem
from casm_solver.base.progress import silent
from studies import X, lap_joint, named, plate, save, solve, tag


def problem_for(tables, folder, *sources, tolerance=(0.02, 3), **keys):
    return {
        "study": str(save(tables, folder)),
        "allocate": {"points": 0, "time_limit": 6000},
        "process": [process("P", tolerance=tolerance)],
        "machine": [{"name": "M", **keys}],
        "operation": [{"name": f"make {name}", "processes": ["P"], "sources": [name]} for name in sources],
    }


def chains_of(problem):
    read = parse_problem(problem)
    return Assembly(read, silent).chains(model_of(read))


@pytest.fixture
def rigid(tmp_path):
    """The KPC lies at 1/4, 1/4 and 1/2 between the three blocks, so it follows them by those weights."""
    tables = plate(tmp_path)
    tables["kpc"] = [tag("centre", "A", [100, 50, 0], lower=-0.2, upper=0.3), tag("free", "A", [0, 0, 0])]
    named(tables, "locator", "A block 2")["error"] = {"mean": 0.4, "sd": 0.04}
    return tables


def test_a_chain_has_the_influences_the_rest_and_the_mean_shift(rigid, tmp_path):
    chains = chains_of(problem_for(rigid, tmp_path, "A block 1", "A block 3"))
    assert chains.names == ("centre",) and chains.sensitivities[0] == pytest.approx([0.25, 0.5])
    assert (chains.fixed[0], chains.limits[0]) == pytest.approx((6 * 0.01, 2 * (0.3 - 0.1) / 1.33))


def test_a_pins_play_does_not_shrink_with_its_tolerance(rigid, tmp_path):
    rigid["kpc"] = [tag("along", "A", [40, 50, 0], X, upper=1)]
    named(rigid, "locator", "A hole").update(play=0.2, error={"tolerance": 1, "cp": 2})
    chains = chains_of(problem_for(rigid, tmp_path, "A hole"))
    assert (chains.sensitivities[0, 0], chains.fixed[0]) == pytest.approx((0.5, 6 * 0.05), rel=1e-6)


def test_the_play_of_two_round_pins_enters_a_chain_as_the_poses_that_fit(rigid, tmp_path):
    rigid["kpc"] = [tag("along", "A", [40, 50, 0], X, upper=1)]
    named(rigid, "locator", "A hole")["play"] = 0.2
    named(rigid, "locator", "A slot").update(kind="hole", direction=[0, 0, 1], play=0.2)
    assert chains_of(problem_for(rigid, tmp_path, "A block 1")).fixed[0] == pytest.approx(6 * 0.1 / 5**0.5, rel=0.02)


def test_the_written_study_gives_the_confirmed_figure(rigid, tmp_path):
    result = allocate(problem_for(rigid, tmp_path, "A block 1", "A block 3"), points=3)
    result.save(tmp_path / "deep" / "out")
    first, third = (x["tolerance"] for x in result.summary["operations"].values())
    assert first / third == pytest.approx(4 ** (1 / 3), rel=1e-4)
    study = casm_solver.load_study(tmp_path / "deep" / "out" / "allocated.json")
    assert [x.error.tolerance for x in study.locators[:3]] == [first, None, third]
    again, kpc = casm_solver.run(study).summary, result.summary["confirmation"]["kpcs"]["centre"]
    assert again["kpcs"]["centre"]["capability"] == kpc["capability"]
    assert 1.33 <= kpc["interval"][0] < 1.33 * 1.03


def test_a_magnitude_makes_a_chain_too(rigid, tmp_path):
    rigid["kpc"] = [tag("far", "A", [100, 50, 0], None, measure="magnitude", upper=0.5)]
    kpc = allocate(problem_for(rigid, tmp_path, "A block 3", "A hole")).summary["confirmation"]["kpcs"]["far"]
    assert 1.33 <= kpc["interval"][0] < 1.33 * 1.15


@pytest.mark.parametrize("name", ["seam", "A tip"])
def test_contact_corrects_the_linear_chain(name, tmp_path):
    tables = lap_joint(tmp_path, contact_spacing=20)
    tables["kpc"] = [named(tables, "kpc", name) | {"lower": -0.3, "upper": 0.3}]
    problem = problem_for(tables, tmp_path, "A form", "B form")
    summary = allocate(problem).summary
    assert abs(summary["chains"][name]["limit"] / chains_of(problem).limits[0] - 1) > 0.02
    assert summary["confirmation"]["rounds"] > 1 and not summary["warnings"]
    for variation in tables["variation"]:
        variation["tolerance"] = summary["operations"][f"make {variation['name']}"]["tolerance"]
    assert 1.33 < solve(tables, samples=4000, seed=7).summary["kpcs"][name]["capability"] < 1.33 * 1.15


def test_a_kpc_that_fails_at_the_tightest_is_named_and_no_study_is_left(rigid, tmp_path):
    allocate(problem_for(rigid, tmp_path, "A block 3")).save(tmp_path / "out")
    result = allocate(problem_for(rigid, tmp_path, "A block 3", tolerance=(1, 3)))
    (obstacle,) = result.summary["obstacles"]
    cpk = 0.2 / (3 * ((0.5 / 6) ** 2 + 0.01**2) ** 0.5)
    assert (obstacle["kind"], obstacle["name"], obstacle["excess"]) == (
        "kpc",
        "centre",
        pytest.approx(1.33 - cpk, 0.02),
    )
    result.save(tmp_path / "out")
    assert sorted(file.name for file in (tmp_path / "out").iterdir()) == ["report.html", "result.json"]
    assert json.loads((tmp_path / "out" / "result.json").read_text())["confirmation"]["passes"] is False


def test_a_machine_too_slow_for_the_kpc_is_named_with_it(rigid, tmp_path):
    summary = allocate(problem_for(rigid, tmp_path, "A block 3", available=1.1)).summary
    assert [(x["kind"], x["name"]) for x in summary["obstacles"]] == [("kpc", "centre"), ("machine", "M")]


def test_the_result_never_replaces_its_study(rigid, tmp_path):
    problem = problem_for(rigid, tmp_path, "A block 3") | {"study": str(save(rigid, tmp_path, "allocated.json"))}
    with pytest.raises(StudyError, match="would replace"):
        allocate(problem).save(tmp_path)


@pytest.mark.parametrize(
    ("source", "words"), [("A from", 'Did you mean "A form"'), ("W1", "balanced gun"), ("two", "no single tolerance")]
)
def test_a_source_that_no_tolerance_sets_is_refused(source, words, tmp_path):
    tables = lap_joint(tmp_path)
    tables["variation"].append({"name": "two", "part": "A", "kind": "modes", "modes": 2, "sd": [0.1, 0.2]})
    with pytest.raises(StudyError, match=f'operation "make {source}": sources: .*{words}'):
        allocate(problem_for(tables, tmp_path, source))
