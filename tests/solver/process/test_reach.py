"""Contact is looked for as far as the parts move."""

import numpy as np
import pytest
from pytest import approx

from beams import MIDDLE, SPAN, bow, stack, strip
from casm_solver import parse_study
from casm_solver.base import limits
from casm_solver.base.parallel import ALONE
from casm_solver.fe_exchange.export import export
from casm_solver.optimization.space import search_model
from casm_solver.process import reach
from casm_solver.process.model import build_model
from meshing import rectangle
from studies import figures, fixture, locator, part, solve, tag, weld

THROUGH = "pass through each other"


def over_stops(folder, gaps, **variation):
    """Beam "A", bowed as `variation` says, above equal beams "B", "C", ... that cross its middle, `gaps` mm apart."""
    tables, z = stack(folder, [1.0]), 0.0
    for name, gap in zip("BCD", gaps, strict=False):
        z -= 1 + gap
        tables["part"].append(part(folder, name, rectangle((99, 101), (-95, 105), z), 1, 20, poisson=0, young=1.05e6))
        ends = [(x, y) for x in (99, 101) for y in (-95, 105)]
        tables["locator"] += fixture(name, ends, (100, -90), (100, 100), z, diameter=1)
        tables["kpc"].append(tag(name, name, [SPAN / 2, MIDDLE, z]))
    tables["variation"] = [bow("A", **variation)] if variation else []
    return tables


def warned(tables, **options):
    return any(THROUGH in warning for warning in solve(tables, **options).summary["warnings"])


@pytest.mark.parametrize(("gap", "distance"), [(10.5, 10), (30, 10), (0.5, 0)])
def test_two_beams_share_what_is_left_of_a_bow_once_their_gap_has_closed(tmp_path, gap, distance):
    tables = over_stops(tmp_path, [gap], mean=-gap - 4)
    tables["run"]["contact_distance"] = distance
    assert figures(tables) == approx({"A": -gap - 2, "B": -2}, abs=0.03)
    assert not warned(tables)


def test_a_part_that_is_pushed_on_meets_the_next(tmp_path):
    # If A sinks by a, its force is that of B and C together: 40 − a = (a − 12) + (a − 23).
    tables = over_stops(tmp_path, [12, 11], mean=-40)
    tables["run"]["contact_spacing"] = 1  # B and C lie along each other, and touch only in the middle
    assert figures(tables) == approx({"A": -25, "B": -13, "C": -2}, abs=0.15)


def test_scatter_alone_closes_a_gap(tmp_path):
    tables = over_stops(tmp_path, [11], mean=0.0, sd=5.0)
    result = solve(tables, samples=500)
    assert result.samples["B"].min() < -0.5
    assert (result.samples["A"] - result.samples["B"]).min() == approx(-11, abs=0.01)


def test_a_gap_that_closes_only_while_a_clamp_holds_counts(tmp_path):
    tables = over_stops(tmp_path, [11])
    tables["part"].append(strip(tmp_path, "cover", z=1.0))
    tables["locator"] += fixture("cover", [(0, 0), (0, 10), (200, 5)], (20, 5), (180, 5), 1.0)
    tables["locator"].append(locator("C", "A", "clamp", [SPAN / 2, MIDDLE, 0], error={"mean": -13}))
    tables["weld"] = [weld("W", ["A", "cover"], [10, MIDDLE, 0])]
    (force,) = (x["force"]["mean"] for x in solve(tables).summary["contacts"] if x["parts"] == ["A", "B"])
    assert force == approx(2 * 48 * 210_000 * 10 / 12 / SPAN**3, rel=0.02)


@pytest.mark.parametrize("mean", [-9.0, 14.0])
def test_parts_that_stay_apart_get_no_contact_points(tmp_path, mean):
    summary = solve(over_stops(tmp_path, [10.5], mean=mean, sd=0.1), samples=100).summary
    assert summary["contact_points"] == 0
    assert not any(THROUGH in warning for warning in summary["warnings"])


def test_the_reach_depends_on_neither_the_seed_nor_the_samples_and_a_search_keeps_it(tmp_path):
    study = parse_study(over_stops(tmp_path, [11, 50], mean=-8.0, sd=2.0))
    base = build_model(study)
    assert base.reaches["A", "B"] > 11
    assert base.reaches["A", "C"] == base.reaches["B", "C"] == 10
    assert build_model(study.with_run(seed=7, samples=3)).reaches == base.reaches
    assert search_model(study, base, ALONE).reaches == base.reaches


def test_a_run_warns_if_its_samples_go_further_than_was_looked(tmp_path, monkeypatch):
    tables = over_stops(tmp_path, [13], mean=0.0, sd=4.5)
    monkeypatch.setattr(reach, "CLOSING_SDS", 0.0)
    assert warned(tables, samples=3000)
    assert not warned(tables, samples=2)


@pytest.mark.parametrize(("module", "limit"), [(reach, "ROUNDS"), (limits, "CONTACT_POINTS")])
def test_a_run_warns_if_a_limit_stops_the_search(tmp_path, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 0)
    assert warned(over_stops(tmp_path, [11], mean=-15.0))


def test_one_bad_part_among_many_measured_ones_is_stopped(tmp_path):
    tables, bows = over_stops(tmp_path, [11]), np.r_[np.linspace(-0.1, 0.1, 199), -15]
    lines = [["name", "x", "y", "z", *(f"part {n}" for n in range(len(bows)))], ["P", SPAN / 2, MIDDLE, 0, *bows]]
    (table := tmp_path / "parts.csv").write_text("\n".join(",".join(map(str, line)) for line in lines))
    tables["variation"] = [{"name": "bow", "part": "A", "kind": "measured", "table": str(table), "resample": True}]
    assert solve(tables, samples=1000).samples["A"].min() == approx(-13, abs=0.05)


def test_the_calculix_deck_has_contact_as_far_as_the_run(tmp_path):
    def pairs_in_deck(mean):
        (folder := tmp_path / str(mean)).mkdir()
        export(parse_study(over_stops(tmp_path, [14], mean=mean)), folder, 0, ALONE)
        return sum(deck.read_text().count("*CONTACT PAIR") for deck in folder.glob("*.inp"))

    assert pairs_in_deck(-5.0) == 0
    assert pairs_in_deck(-18.0) > 0
