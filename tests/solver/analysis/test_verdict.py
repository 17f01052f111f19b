"""When a verdict is certain: with sampling noise, the model's error, few measured parts, and without any scatter."""

import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import casm_solver
from casm_solver.analysis.capability import describe
from casm_solver.analysis.statistics import Moments
from casm_solver.analysis.table_intervals import TableEffect, with_tables
from casm_solver.analysis.verdict import verdict
from casm_solver.report.table import footnotes, kpc_table
from casm_solver.study.schema import Run
from studies import X, lap_joint, named, plate, points, profile, solve, tag
from verdicts import certain_verdicts, kpc_with, table_coverage

TIP = [200, 50, 0]
FIVE_PARTS = np.array([-0.0988, -0.0263, -0.0802, -0.1169, 0.0230])  # of a process with σ 0.167


@pytest.mark.parametrize("index", ["cpk", "percentile"])
@pytest.mark.parametrize(
    ("upper", "mean_error", "sd_error", "certain"),
    [
        (0.5, 0.1, 0, True),  # (0.5 − 0.1) / 0.3 = 1.333
        (0.5, 0.102, 0, False),
        (0.5, 0, 0.025, True),  # 0.5 / 0.375 = 1.333
        (0.5, 0, 0.026, False),
        (0.5, 0.06, 0.015, False),
        (0.3, 0.098, 0, True),  # (0.3 + 0.098) / 0.3 = 1.327
        (0.3, 0.1, 0, False),
        (0.3, 0, 0.2, False),
    ],
)
def test_the_models_error_widens_what_certain_is_judged_on(upper, mean_error, sd_error, certain, index):
    kpc, run = kpc_with(upper=upper), Run(index=index)
    figures = describe(kpc, Moments(0.0, 0.1, 0.0, 3.0)) | {"intervals": None}
    without = verdict(kpc, figures, run, None)
    assert without["certain"] is True
    figures["model_error"] = {"mean": mean_error, "sd": sd_error}
    found = verdict(kpc, figures, run, None)
    assert (found["capability"], found["passes"], found["certain"]) == (without["capability"], upper == 0.5, certain)


@pytest.mark.parametrize(("mean_error", "certain"), [(0.09, True), (0.11, False)])
def test_a_failure_without_scatter_is_certain_beyond_the_models_error(mean_error, certain):
    kpc = kpc_with(upper=0.5)
    figures = describe(kpc, Moments(0.6, 0.0)) | {"intervals": None, "out_of_spec": 1.0}
    figures["model_error"] = {"mean": mean_error, "sd": 0.0}
    found = verdict(kpc, figures, Run(), None)
    assert (found["passes"], found["certain"]) == (False, certain)


def at_the_tip(folder, limit=0.5, **run):
    return plate(folder, **{"samples": 1000, **run}) | {"kpc": [tag("tip", "A", TIP, lower=-limit, upper=limit)]}


@pytest.mark.parametrize("name", ["skewness 1", "Student's t, 5 degrees", "magnitude of one error"])
def test_a_kpc_that_just_fails_seldom_passes_for_certain(name):
    assert certain_verdicts(name, [0.99], 1000, 40)[0, 0] <= 0.05


def test_a_plainly_capable_normal_kpc_passes_for_certain_even_if_it_is_not_known_to_be_normal():
    assert certain_verdicts("normal", [1.5], 1000, 20, ("lower", "upper"))[0, 0] == 1


def test_a_skewed_source_never_passes_for_certain_where_a_normal_one_does(tmp_path):
    """Both have Cpk 1.67, but Clements' index of the skewed one is 1.15."""
    tables = at_the_tip(tmp_path)
    for seed in range(6):
        for keys in ({}, {"distribution": "skewed", "skewness": 1}):
            tables["variation"] = [points("V", "A", [TIP], sd=[0.1], **keys)]
            kpc = solve(tables, seed=seed).summary["kpcs"]["tip"]
            assert (kpc["passes"] and kpc["certain"]) == (not keys)


def measured(folder, values, limit=0.5, **keys):
    head = ",".join(f"part {number}" for number in range(len(values)))
    (folder / "parts.csv").write_text(f"name,x,y,z,{head}\ntip,200,50,0,{','.join(map(str, values))}\n")
    table = {"name": "V", "part": "A", "kind": "measured", "table": str(folder / "parts.csv"), **keys}
    return at_the_tip(folder, limit) | {"variation": [table]}


@pytest.mark.parametrize("resample", [False, True])
@pytest.mark.parametrize("method", ["linear", "edr", "monte-carlo"])
def test_five_measured_parts_give_the_textbook_intervals_and_no_certain_pass(tmp_path, method, resample):
    summary = solve(measured(tmp_path, FIVE_PARTS, resample=resample), method=method).summary
    kpc, mean, sd = summary["kpcs"]["tip"], FIVE_PARTS.mean(), FIVE_PARTS.std(ddof=1)
    spans, close = kpc["intervals"], 0.06 if method == "monte-carlo" else 0.02
    assert spans["mean"] == approx(stats.t.interval(0.95, 4, mean, sd / 5**0.5), abs=0.002)
    assert spans["sd"] == approx(sd * np.sqrt(4 / stats.chi2.ppf([0.975, 0.025], 4)), rel=close)
    chances = stats.nct.cdf((mean + 0.5) / sd * 5**0.5, 4, 3 * 5**0.5 * np.array(spans["cpk"]))
    assert chances == approx([0.975, 0.025], abs=0.01)
    assert spans["out_of_spec"][1] > 0.0027  # the process's true share
    assert summary["yield"]["interval"][0] < 0.9973
    assert (kpc["passes"], kpc["certain"]) == (True, False)
    (warning,) = summary["warnings"]
    assert 'variation "V" rests on 5 measured parts' in warning and '"tip"' in warning
    assert "pass?" in kpc_table(summary) and "no sample" not in footnotes(summary)


def test_the_quick_method_knows_of_few_parts_too(tmp_path):
    tables = lap_joint(tmp_path, contact=False, method="quick")
    (tmp_path / "parts.csv").write_text("name,x,y,z,a,b,c\nP,140,25,0,0.1,-0.1,0\n")
    tables["variation"] = [{"name": "V", "part": "A", "kind": "measured", "table": str(tmp_path / "parts.csv")}]
    kpc = solve(tables).summary["kpcs"]["seam"]
    assert kpc["intervals"]["sd"] == approx(kpc["sd"] * np.sqrt(2 / stats.chi2.ppf([0.975, 0.025], 2)), rel=0.02)


def test_enough_parts_of_a_capable_process_pass_for_certain_without_a_warning(tmp_path):
    summary = solve(measured(tmp_path, 0.07 * stats.norm.ppf((np.arange(30) + 0.5) / 30))).summary
    assert (summary["kpcs"]["tip"]["certain"], summary["warnings"]) == (True, [])


@pytest.mark.parametrize("parts", [1, 5])
def test_a_mean_shape_is_known_no_better_than_its_parts_scatter(tmp_path, parts):
    tables = measured(tmp_path, FIVE_PARTS[:parts], mean_only=True)
    tables["variation"].append(points("scatter", "A", [TIP], sd=[0.1]))
    kpc = solve(tables, method="linear").summary["kpcs"]["tip"]
    mean = FIVE_PARTS[:parts].mean()
    law = stats.norm(mean, 0.1) if parts == 1 else stats.t(4, mean, stats.sem(FIVE_PARTS))
    assert kpc["intervals"]["mean"] == approx(law.interval(0.95), abs=0.002)
    assert [kpc["mean"], kpc["sd"], *kpc["intervals"]["sd"]] == approx([mean, 0.1, 0.1, 0.1])


def test_a_comparison_does_not_take_the_tables_uncertainty_for_noise(tmp_path):
    tables = measured(tmp_path, FIVE_PARTS)
    shimmed = copy.deepcopy(tables)
    named(shimmed, "locator", "A block 3")["error"] = {"mean": 0.02}
    assert casm_solver.compare(solve(tables), solve(shimmed))["kpcs"]["tip"]["mean"]["exceeds_noise"] is True


@pytest.mark.parametrize(("parts", "options"), [(3, {"resampled": True}), (10, {"share": 0.5})])
def test_the_intervals_of_a_table_hold_its_process(parts, options):
    covered = table_coverage(parts, 100, **options)
    assert covered.pop("certain pass") <= 0.05
    assert min(covered.values()) >= 0.88, covered  # three standard errors below 95%


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(-2, 2), st.floats(0.01, 1), st.integers(2, 200), st.floats(-1.5, 1.5), st.booleans())
def test_a_tables_intervals_hold_the_figures_and_shrink_with_more_parts(mean, share, parts, skewness, resampled):
    kpc = kpc_with(lower=-4.0, upper=3.0)
    figures = describe(kpc, Moments(mean, 1.0, skewness, 3 + 1.5 * skewness**2)) | {"intervals": None}
    few, many = (with_tables(kpc, figures, [TableEffect("V", n, share, resampled)], mean) for n in (parts, 4 * parts))
    for key in ("mean", "sd", "cp", "cpk"):
        (low, high), (inner_low, inner_high) = few["intervals"][key], many["intervals"][key]
        assert low <= inner_low <= figures[key] <= inner_high <= high


@pytest.mark.parametrize("method", ["linear", "monte-carlo"])
@pytest.mark.parametrize(
    ("kpc", "mend"),
    [
        (tag("K", "A", TIP, X), 'kind "edge"'),
        (tag("K", "A", TIP, [1, 0, 0.005]), 'kind "edge"'),  # a little of the profile leaks in
        (tag("K", "A", [100, 50, 0], X), 'kind "hole"'),
        (tag("K", "A", [20, 20, 0]), 'locator "A block 1" holds it'),
        (tag("K", "A", [40, 50, 0], X), 'locator "A hole" holds it'),
    ],
)
def test_a_kpc_that_no_source_reaches_is_no_certain_pass(tmp_path, method, kpc, mend):
    tables = plate(tmp_path, method=method) | {"variation": [profile("form", "A")]}
    tables["kpc"] = [kpc | {"lower": -0.1, "upper": 0.1}, kpc | {"name": "without limits"}]
    summary = solve(tables).summary
    assert (summary["kpcs"]["K"]["passes"], summary["kpcs"]["K"]["certain"]) == (True, False)
    (warning,) = summary["warnings"]
    assert warning.startswith('KPC "K" has limits') and mend in warning


def test_a_small_source_that_does_reach_the_kpc_is_believed(tmp_path):
    tables = plate(tmp_path) | {"variation": [profile("form", "A")], "kpc": [tag("K", "A", TIP, X, upper=0.1)]}
    named(tables, "locator", "A hole")["error"] = {"sd": 0.002}
    summary = solve(tables).summary
    assert (summary["kpcs"]["K"]["certain"], summary["warnings"]) == (True, [])


def test_a_part_without_variation_lacks_a_profile_and_its_failure_stays_certain(tmp_path):
    tables = at_the_tip(tmp_path)
    named(tables, "locator", "A block 3")["error"] = {"mean": 1}
    summary = solve(tables).summary
    assert (summary["kpcs"]["tip"]["passes"], summary["kpcs"]["tip"]["certain"]) == (False, True)
    assert 'kind "profile"' in summary["warnings"][0]


def test_the_variation_that_the_warning_asks_for_settles_the_verdict(tmp_path):
    tables = plate(tmp_path) | {"kpc": [tag("K", "A", TIP, X, upper=1)]}
    tables["variation"] = [profile("form", "A"), profile("trim", "A", 0.6) | {"kind": "edge"}]
    summary = solve(tables).summary
    assert (summary["kpcs"]["K"]["passes"], summary["kpcs"]["K"]["certain"], summary["warnings"]) == (True, True, [])
