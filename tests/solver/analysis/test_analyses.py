"""Capability, confidence intervals, contributors, forces and stresses."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import beams
from casm_solver import StudyError
from casm_solver.shell.element import Section
from casm_solver.shell.stiffness import rigid_modes
from casm_solver.shell.stress import von_mises
from meshing import grid_mesh, rectangle
from papers import coverage, hashemian_lap
from studies import GRAVITY, lap_joint, locator, named, plate, profile, solve, study, tag

BLOCKS = {"A block 1": [20, 20, 0], "A block 2": [20, 80, 0], "A block 3": [180, 50, 0]}


def showing(folder, *errors, **limits):
    """A plate with a KPC on each block that has an error, which it shows as it is."""
    tables = plate(folder) | {"kpc": []}
    for (name, at), error in zip(BLOCKS.items(), errors, strict=False):
        named(tables, "locator", name)["error"] = error
        tables["kpc"].append(tag(f"K{name[-1]}", "A", at, **limits))
    return tables


def test_a_normal_kpc_has_the_textbook_figures(tmp_path):
    tables = showing(tmp_path, {"mean": 0.1, "sd": 0.1}, lower=-0.5, upper=0.4)
    kpc = solve(tables, method="linear").summary["kpcs"]["K1"]
    assert [kpc["cp"], kpc["cpk"], kpc["six_sigma"]] == approx([1.5, 1, 0.6])
    assert kpc["clements"] == approx({"cp": 1.5, "cpl": 2, "cpu": 1, "cpk": 1}, rel=1e-4)
    assert kpc["out_of_spec"] == approx(stats.norm.sf(3) + stats.norm.sf(6), rel=1e-6)
    assert kpc["percentiles"]["97.5"] == approx(0.1 + 0.1959964)
    assert (kpc["passes"], kpc["certain"], kpc["intervals"]) == (False, True, None)


@pytest.mark.parametrize("method", ["linear", "monte-carlo"])
def test_a_long_tail_fails_by_clements_index_where_cpk_would_pass(tmp_path, method):
    tables = showing(tmp_path, {"sd": 0.1, "distribution": "skewed", "skewness": 1.5}, upper=0.42)
    kpc = solve(tables, method=method, samples=20_000).summary["kpcs"]["K1"]
    median, high = stats.pearson3(1.5, 0, 0.1).ppf([0.5, 0.99865])
    assert kpc["cpk"] == approx(1.4, rel=0.02)
    assert kpc["capability"] == approx((0.42 - median) / (high - median), rel=0.06 if method != "linear" else 1e-4)
    assert kpc["passes"] is False


@pytest.mark.parametrize("method", ["linear", "edr", "monte-carlo"])
def test_a_magnitude_has_a_one_sided_index(tmp_path, method):
    tables = plate(tmp_path)
    named(tables, "locator", "A hole")["error"] = {"sd": 0.1}
    tables["kpc"] = [tag("K", "A", [40, 50, 0], measure="magnitude", lower=0, upper=0.3)]
    kpc, exact = (
        solve(tables, method=method, samples=16384, sampling="sobol").summary["kpcs"]["K"],
        stats.rayleigh(0, 0.1),
    )
    assert [kpc["mean"], kpc["sd"]] == approx([exact.mean(), exact.std()], rel=2e-3)
    assert kpc["clements"]["cpl"] is None
    assert kpc["capability"] == approx((0.3 - exact.median()) / (exact.ppf(0.99865) - exact.median()), rel=0.03)
    assert kpc["out_of_spec"] == approx(exact.sf(0.3), rel=0.1)


def test_no_bad_sample_gives_the_fitted_tail_and_a_bound(tmp_path):
    summary = solve(showing(tmp_path, {"sd": 0.1}, lower=-0.45, upper=0.45), samples=1000).summary
    kpc = summary["kpcs"]["K1"]
    assert kpc["bad_samples"] == 0
    assert 0 < kpc["out_of_spec"] < 1e-3
    assert kpc["intervals"]["out_of_spec"] == approx([0, 3 / 1000], abs=1e-5)
    assert summary["yield"]["interval"][0] < summary["yield"]["share"] < 1


def test_few_samples_do_not_promise_a_tail_that_ends_before_a_near_limit(tmp_path):
    tables = showing(tmp_path, {"sd": 0.1}, upper=0.27)
    found = [solve(tables, samples=64, seed=seed).summary["kpcs"]["K1"]["out_of_spec"] for seed in range(12)]
    assert min(found) > stats.norm.sf(2.7) / 5


@pytest.mark.parametrize("method", ["linear", "monte-carlo"])
def test_the_yield_counts_an_assembly_once_however_many_kpcs_fail(tmp_path, method):
    tables = showing(tmp_path, {"sd": 0.1}, {"sd": 0.1}, upper=0.1)
    tables["kpc"].append(tables["kpc"][0] | {"name": "twin"})
    found = solve(tables, method=method, samples=4096, sampling="sobol").summary["yield"]["share"]
    assert found == approx(stats.norm.cdf(1) ** 2, abs=0.005)


def test_the_rms_over_the_surface_is_that_of_a_tilting_plane(tmp_path):
    tables = showing(tmp_path, {}, {}, {"mean": 0.3, "sd": 0.1})
    lever = np.sqrt((180**3 + 20**3) / 3 / 200) / 160
    rms = solve(tables, method="linear").summary["rms"]
    assert [rms["mean"], rms["six_sigma"]] == approx([0.3 * lever, 0.6 * lever], rel=5e-3)


@pytest.mark.parametrize("sampling", ["latin", "sobol"])
def test_the_intervals_cover_the_exact_value_about_95_percent_of_the_time(tmp_path, sampling):
    covered = coverage(tmp_path, sampling, 512, 100)
    assert min(covered.values()) >= 0.87, covered  # 3.5 standard errors below 95%
    assert 0.92 <= np.mean(list(covered.values())) <= 0.98, covered


def test_sobol_knows_sigma_better_from_as_many_samples(tmp_path):
    tables = hashemian_lap(tmp_path, contact=False, samples=4096)
    latin, sobol = (solve(tables, sampling=way).summary["kpcs"]["KC"]["intervals"]["sd"] for way in ("latin", "sobol"))
    assert np.diff(sobol) < np.diff(latin) / 1.5


@pytest.mark.parametrize("sampling", ["latin", "sobol"])
def test_a_run_goes_on_until_sigma_is_known_well_enough_whatever_the_jobs(tmp_path, sampling):
    tables = lap_joint(tmp_path, contact=False, sampling=sampling)
    exact = solve(tables, method="linear").summary["kpcs"]
    alone, together = (solve(tables, precision=0.01, jobs=jobs).summary for jobs in (1, 3))
    assert alone == together
    assert 1024 < alone["samples"] < 100_000
    for name, kpc in alone["kpcs"].items():
        assert kpc["intervals"]["sd"][1] <= 1.01 * kpc["sd"]
        assert kpc["sd"] == approx(exact[name]["sd"], rel=0.015)


@pytest.mark.parametrize("samples", [1, 2, 20, 49])
def test_few_samples_leave_undefined_what_they_cannot_tell(tmp_path, samples):
    kpc = solve(lap_joint(tmp_path), samples=samples).summary["kpcs"]["seam"]
    assert (kpc["sd"] is None) == (samples == 1)
    assert (kpc["intervals"] is None) == (samples < 49)
    assert (kpc["contributors"]["A form"] is None) == (samples < 49)
    assert kpc["certain"] is not True or samples == 49


@pytest.mark.parametrize("method", ["linear", "monte-carlo", "edr"])
def test_contributors_of_a_linear_study_are_exact_and_ranked(tmp_path, method):
    tables = showing(tmp_path, {"mean": 0.2, "sd": 0.1}, {"mean": -0.6, "sd": 0.3})
    tables["kpc"] = [tag("K", "A", [20, 50, 0])]
    kpc = solve(tables, method=method).summary["kpcs"]["K"]
    assert list(kpc["contributors"].items()) == [("A block 2", approx(0.9)), ("A block 1", approx(0.1))]
    assert kpc["unexplained"] == approx(0, abs=1e-9)
    assert list(kpc["mean_shift"]["contributors"].items()) == [("A block 2", approx(-0.3)), ("A block 1", approx(0.1))]


def test_contributors_with_contact_leave_the_kink_unexplained(tmp_path):
    """One strip lifts the other by half of max(z, 0), whose straight part has the variance 1/4 of 1/2 − 1/2π."""
    tables = beams.stack(tmp_path, (1.0, 1.0), samples=4096, sampling="sobol")
    tables["variation"] = [beams.bow("B", -1, sd=0.4)]
    kpc = solve(tables).summary["kpcs"]["A"]
    straight = 0.25 / (0.5 - 0.5 / np.pi)
    assert [kpc["contributors"]["B bow"], kpc["unexplained"]] == approx([straight, 1 - straight], abs=0.01)
    assert kpc["mean_shift"] == {
        "nominal": 0,
        "contributors": {},
        "intervals": {"unexplained": approx(kpc["intervals"]["mean"])},
        "unexplained": approx(0.2 / (2 * np.pi) ** 0.5, rel=0.01),
    }


def test_many_patterns_alone_earn_a_source_no_share(tmp_path):
    tables = beams.stack(tmp_path, (1.0, 1.0), samples=300)
    tables["part"].append(beams.strip(tmp_path, "far", z=50))
    tables["locator"] += beams.supports("far", z=50)
    tables["variation"] = [beams.bow("B", -1, sd=0.4), profile("idle", "far", correlation_length=5)]
    shares = [solve(tables, seed=seed).summary["kpcs"]["A"]["contributors"]["idle"] for seed in range(6)]
    assert np.mean(shares) < 0.03  # uncorrected, the noise in 99 slopes would come to 0.13


def pressed_beam(folder, **keys):
    """A clamp holds the middle of a simply supported strip 1 ± 0.1 mm out of place."""
    clamp = locator("C", "A", "clamp", [100, 5, 0], error={"mean": 1, "sd": 0.1}, **keys)
    return study([beams.strip(folder, "A", size=2.5)], [*beams.supports("A"), clamp], method="linear")


def test_a_clamp_warns_past_its_force(tmp_path):
    needed = 1.3 * beams.midspan_stiffness()
    summary = solve(pressed_beam(tmp_path, max_force=1.02 * needed)).summary
    assert (summary["locators"]["C"]["force"]["peak"], summary["warnings"]) == (approx(needed, rel=0.005), [])
    (warning,) = solve(pressed_beam(tmp_path, max_force=0.98 * needed)).summary["warnings"]
    assert warning.startswith('locator "C" needs up to')


def test_a_sheet_warns_past_its_yield_stress(tmp_path):
    tables = pressed_beam(tmp_path)
    tables["locator"][-1]["error"] = {"mean": 1}
    stress = beams.midspan_stiffness() * beams.SPAN / 4 / (beams.WIDTH / 6)
    tables["part"][0]["yield_stress"] = 1.05 * stress
    summary = solve(tables).summary
    assert (summary["parts"]["A"]["stress"]["peak"], summary["warnings"]) == (approx(stress, rel=0.02), [])
    assert summary["parts"]["A"]["stress"]["at"][0] == approx(100, abs=2)
    tables["part"][0]["yield_stress"] = 0.95 * stress
    assert solve(tables).summary["warnings"][0].startswith('part "A" reaches')


@pytest.mark.parametrize("shape", ["quad", "triangle"])
def test_stress_is_exact_for_a_uniform_strain_and_blind_to_rigid_motion(shape):
    mesh = grid_mesh(rectangle((0, 50), (0, 30)), 5, 4, shape, jitter=0.3)
    moved = (rigid_modes(mesh.points, np.zeros(3), 10) @ np.arange(6)).reshape(-1, 6)
    moved[:, 0] += 1e-3 * mesh.points[:, 1]
    assert von_mises(mesh, Section(1, 260000, 0.3), moved[mesh.cells]) == approx(100 * 3**0.5)


def test_a_gun_reports_the_force_that_closes_the_gap_and_warns_past_its_own(tmp_path):
    tables = beams.lap(tmp_path, max_force=0.05)
    tables["variation"] = [beams.bow("A", x=200, mean=1)]
    summary = solve(tables).summary
    assert summary["welds"]["W"]["force"]["mean"] == approx(1 / (2 * beams.TIP_SAG), rel=0.01)
    assert summary["warnings"][0].startswith('weld "W" needs up to')


def test_contact_carries_the_weight_of_a_sheet_that_lies_on_another(tmp_path):
    tables = beams.stack(tmp_path, gravity=GRAVITY)
    tables["locator"] = [x for x in tables["locator"] if not x["name"].startswith("A block")]
    (contact,) = solve(tables).summary["contacts"]
    assert contact["parts"] == ["A", "B"]
    assert contact["force"]["mean"] == approx(200 * 10 * 7850e-9 * 9.81, rel=1e-4)


def test_gravity_in_the_wrong_unit_is_warned_of(tmp_path):
    assert solve(plate(tmp_path, gravity=GRAVITY)).summary["warnings"] == []
    (warning,) = solve(plate(tmp_path, gravity=[0, 0, -9810])).summary["warnings"]
    assert warning.startswith("gravity is 9,810 m/s², 1,000 times the earth's")


def test_linear_says_that_it_lacks_the_contact_that_holds_a_part(tmp_path):
    tables = beams.stack(tmp_path, gravity=GRAVITY)
    tables["locator"] = [x for x in tables["locator"] if not x["name"].startswith("A block")]
    with pytest.raises(StudyError, match=r'part "A" can move.* ignores contact'):
        solve(tables, method="linear")
