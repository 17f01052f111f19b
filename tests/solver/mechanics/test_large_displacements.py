"""Equilibrium in the deformed shape, against published values, closed forms and invariants."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from beams import MIDDLE, SPAN, WIDTH, rigidity, strip, supports
from casm_solver import StudyError, parse_study
from casm_solver.process.large import LargeProcess
from casm_solver.process.model import build_model
from casm_solver.process.simulation import Process
from large_problems import cantilever, pinched_hemisphere, rolled_up, skin
from meshing import SHAPES, rectangle
from studies import GRAVITY, X, Y, fixture, lap_joint, locator, mapped, named, part, solve, study, tag

seeded = settings(derandomize=True, deadline=None, max_examples=3, database=None)


def kpcs(tables, draws=None, samples=3):
    """The KPCs (KPCs, samples) with large displacements, for these draws or else the first samples."""
    model = build_model(parse_study(tables))
    draws = np.column_stack([model.sample(1 + k) for k in range(samples)]) if draws is None else np.atleast_2d(draws)
    figures = LargeProcess(Process(model)).solve(draws).outcome.figures
    return np.vstack([figures[key] for key in model.final_keys.values()])


@pytest.mark.parametrize("shape", SHAPES)
def test_szes_cantilever_under_an_end_force(shape):
    assert cantilever(shape, 16, force=4) == approx((3.286, 6.698), rel=0.002)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("turns", [0.25, 0.75, 1])
def test_szes_cantilever_rolls_up_under_an_end_moment(shape, turns):
    assert cantilever(shape, 16, moment=20 * np.pi * turns) == approx(rolled_up(turns), abs=0.02)


@pytest.mark.parametrize(("force", "published"), [(200, (3.406, 5.902)), (400, (4.067, 8.178))])
def test_szes_hemisphere(force, published):
    assert pinched_hemisphere("quad", 24, force) == approx(published, rel=0.01)


def between_pins(folder, play=0.0, shift=0.0, **run):
    """A strip on supports at its ends, whose second end a pin holds along its length."""
    pin = locator("pin", "A", "slot", [SPAN, MIDDLE, 0], X, play=play, error={"mean": shift})
    middle = tag("middle", "A", [SPAN / 2, MIDDLE, 0], lower=-5, upper=5)
    run = {"displacements": "auto", "samples": 8} | run
    locators = [each | {"diameter": 0.5} if each["kind"] != "block" else each for each in (*supports("A"), pin)]
    return study([strip(folder, "A")], locators, kpcs=[middle], **run)


def flexibility(folder):
    """How far the strip and its pins yield along its length, in mm/N, with small displacements."""
    found = solve(between_pins(folder, shift=1, displacements="small")).summary
    return 1 / abs(found["locators"]["pin"]["force"]["mean"])


HEAVY = 300 * 9.81  # m/s², so that the short strip would sag by 27 thicknesses
LOAD = 7850e-9 * HEAVY * WIDTH  # N/mm
FREE_SAG = 5 * LOAD * SPAN**4 / (384 * rigidity())


@pytest.mark.parametrize("displacements", ["auto", "large"])
def test_a_strip_between_fixed_pins_carries_its_weight_by_tension(tmp_path, displacements):
    def sag_and_tension(u):
        """Timoshenko and Woinowsky-Krieger's strip with immovable ends, for u = L/2 √(N / EI)."""
        return FREE_SAG * (1 / np.cosh(u) - 1 + u**2 / 2) / (5 * u**4 / 24), rigidity() * (2 * u / SPAN) ** 2

    def stretch_left(u):
        x, tension = np.linspace(-1, 1, 2001), sag_and_tension(u)[1]
        slopes = LOAD * SPAN / (2 * tension) * (x - np.sinh(u * x) / (u * np.cosh(u)))
        return np.mean(slopes**2) / 2 - tension * yielding / SPAN

    yielding = flexibility(tmp_path)
    sag, tension = sag_and_tension(u := brentq(stretch_left, 0.5, 50))
    found = solve(between_pins(tmp_path, gravity=[0, 0, -HEAVY], displacements=displacements)).summary
    assert sag < FREE_SAG / 5 and found["kpcs"]["middle"]["mean"] == approx(-sag, rel=0.01)
    assert found["kpcs"]["middle"]["mean_shift"]["nominal"] == approx(-sag, rel=0.01)
    assert abs(found["locators"]["pin"]["force"]["mean"]) == approx(tension, rel=0.015)
    moment = LOAD * SPAN**2 / (4 * u**2) * (1 - 1 / np.cosh(u))
    stress = found["parts"]["A"]["averaged_stress"]["peak"]
    assert stress == approx(tension / WIDTH + 6 * moment / WIDTH, rel=0.1)
    assert found["large_displacements"]["snaps"] == []


def test_play_lets_a_sagging_strip_draw_its_ends_in(tmp_path):
    gravity = [0, 0, -HEAVY / 6]  # the ends draw in by 0.26 mm
    found = [solve(between_pins(tmp_path, play, gravity=gravity)).summary for play in (0, 0.2, 0.6)]
    forces = [abs(each["locators"]["pin"]["force"]["mean"]) for each in found]
    assert forces[0] > 1.5 * forces[1] > 10 and forces[2] < 1e-3
    assert found[2]["kpcs"]["middle"]["mean"] == approx(-FREE_SAG / 6, rel=0.01)


@pytest.mark.parametrize("shift", [0.002, 0.1])
def test_a_perfect_strip_buckles_at_eulers_load(tmp_path, shift):
    euler, yielding = np.pi**2 * rigidity() / SPAN**2, flexibility(tmp_path)
    past_critical = max(shift - euler * yielding, 0)
    found = solve(between_pins(tmp_path, shift=-shift)).summary
    middle, force = found["kpcs"]["middle"], abs(found["locators"]["pin"]["force"]["mean"])
    assert abs(middle["mean"]) == approx(2 / np.pi * np.sqrt(SPAN * past_critical), rel=0.01, abs=1e-3)
    assert force == approx(min(euler, shift / yielding), rel=0.01)
    assert any("snaps through or buckles near (100," in text for text in found["warnings"]) == (past_critical > 0)
    assert not (past_critical and middle["certain"])


def test_a_skin_sags_and_snaps_as_in_calculix(tmp_path):
    flat = kpcs(skin(tmp_path, element=25), [0])[:, 0]
    assert flat == approx([-4.6915, -3.2947, -1.7012, 1.1377], abs=0.025)
    shallow = skin(tmp_path, (900, 600), 0.7, crown=(0, 6), element=25)
    assert kpcs(shallow, [-1.71, -0.81, 0, 0.81, 1.71])[0] == approx([-3.65, -3.82, -1.09, -0.08, 0.71], abs=0.03)


def strained_lap_joint(folder):
    """Its sheets misfit so much that they press on each other with hundreds of newtons."""
    tables = lap_joint(folder, "mixed", contact_spacing=20)
    for variation in tables["variation"]:
        variation["tolerance"] = 8
    return tables


@seeded
@given(st.tuples(*[st.floats(-3, 3)] * 3))
def test_the_place_in_space_changes_nothing(tmp_path_factory, axis):
    tables, turn = strained_lap_joint(tmp_path_factory.mktemp("here")), Rotation.from_rotvec(axis).apply
    moved = mapped(tables, tmp_path_factory.mktemp("there"), lambda p: turn(p) + 2000, turn)
    assert kpcs(moved) == approx(kpcs(tables), abs=1e-6)


def test_tilting_the_whole_fixture_tilts_a_strained_assembly_as_one_body(tmp_path):
    tables, slope = strained_lap_joint(tmp_path), 0.01
    named(tables, "locator", "B hole")["error"] = {"sd": 0.3}  # the sheets have slid on each other
    level = kpcs(tables)
    for block in (each for each in tables["locator"] if each["kind"] == "block"):
        block["error"] = {"mean": slope * block["at"][0]}
    assert kpcs(tables) - slope * np.array([[140], [160]]) == approx(level, abs=0.005)


@pytest.mark.parametrize("gun", [{"gun": "force", "force": 5000}, {"gun": "position"}])
def test_a_gun_does_not_twist_sheets_that_have_slid_on_each_other(tmp_path, gun):
    tables = lap_joint(tmp_path, contact_spacing=20)
    for each in tables["weld"]:
        each |= gun
    in_place = kpcs(tables)
    for name in ("B hole", "B slot"):
        named(tables, "locator", name)["error"] = {"sd": 1}
    assert kpcs(tables) == approx(in_place, abs=0.01)


def test_a_solve_that_does_not_come_to_rest_is_an_error(tmp_path, monkeypatch):
    monkeypatch.setattr("casm_solver.process.large.ITERATIONS", 3)
    with pytest.raises(StudyError, match=r'station "main".*did not converge: part "skin" .* at \(.*Support it'):
        solve(skin(tmp_path))
    found = solve(skin(tmp_path, method="linear")).summary
    assert "far out of their range" in found["warnings"][0] and found["kpcs"]["middle"]["model_error"]["mean"] > 6


def test_a_snap_is_found_beside_a_bay_that_sags_much_further(tmp_path):
    def at(x, y):
        return x, y, 4 * 4.4 * y / 600 * (1 - y / 600) * np.clip((1300 - x) / 400, 0, 1)

    blocks = [(x, y) for x in (50, 450, 850, 1100, 1300, 1950) for y in (50, 300, 550) if (x, y) != (450, 300)]
    pins = [locator("hole", "A", "hole", at(250, 300)), locator("slot", "A", "slot", at(1200, 300), Y)]
    tables = study(
        [part(tmp_path, "A", lambda u, v: at(2000 * u, 600 * v), 20, 6, thickness=0.7)],
        [*(locator(f"block {x} {y}", "A", "block", at(x, y)) for x, y in blocks), *pins],
        kpcs=[tag("crowned", "A", at(450, 300)), tag("flat", "A", at(1625, 300))],
        **{"gravity": GRAVITY, "samples": 1, "displacements": "auto"},
    )
    found = solve(tables).summary
    (snap,) = found["large_displacements"]["snaps"]
    assert found["kpcs"]["flat"]["mean"] < 2.5 * found["kpcs"]["crowned"]["mean"] < 0
    assert snap["at"][:2] == approx([450, 300], abs=51)


@pytest.mark.parametrize("twist", [1.5, 2])
def test_a_plate_that_rocks_on_four_rests_stays_on_the_side_that_it_fell_to(tmp_path, twist):
    tables = study(
        [part(tmp_path, "A", rectangle((0, 600), (0, 400)), 8, 6, thickness=3)],
        fixture("A", [(50, 50), (50, 350), (550, 50), (550, 350)], (150, 200), (450, 200), kind="rest"),
        kpcs=[tag("corner", "A", [600, 400, 0])],
        variations=[{"name": "twist", "part": "A", "kind": "twist", "sd": [twist]}],
        gravity=GRAVITY,
    )
    small, large = (solve(tables, displacements=choice) for choice in ("small", "large"))
    assert np.mean(np.abs(large.samples["corner"] - small.samples["corner"]) < 0.02) > 0.95
    assert large.summary["warnings"] == small.summary["warnings"] != []


def test_a_part_that_turns_far_gets_a_warning(tmp_path):
    tables = between_pins(tmp_path, gravity=[0, 0, -3 * HEAVY])
    tables["locator"].pop()
    assert any('part "A" turns by more than 15°' in text for text in solve(tables).summary["warnings"])
