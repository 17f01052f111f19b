"""The disk cache, resuming, and the refusal of what would not fit into memory."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from pytest import approx

from casm_solver import StudyError
from casm_solver.analysis import checkpoint
from casm_solver.base import cache
from casm_solver.cli import main
from casm_solver.process import memory
from casm_solver.shell import stiffness
from meshing import rectangle
from studies import lap_joint, named, part, save, solve


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("CASM_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def factorised(monkeypatch):
    counts, factorise = [], stiffness.on_springs
    monkeypatch.setattr(
        stiffness, "on_springs", lambda matrix, mesh, x: counts.append(len(mesh.points)) or factorise(matrix, mesh, x)
    )
    return counts


def fine(folder):
    tables = lap_joint(folder)
    tables["part"][0] = part(folder, "A", rectangle((0, 160), (0, 100)), 25, 16)
    return tables


def sds(tables):
    return [kpc["sd"] for kpc in solve(tables).summary["kpcs"].values()]


def test_a_part_is_factorised_again_only_when_it_has_changed(tmp_path, home, factorised, monkeypatch):
    tables = fine(tmp_path)
    sds(tables)
    named(tables, "locator", "A block 3")["at"][0] += 7
    named(tables, "variation", "A form")["tolerance"] = 2
    warm = sds(tables)
    assert factorised.count(442) == 1
    for key, value in (("thickness", 0.9), ("young", 70_000), ("poisson", 0.33), ("offset", 0.01)):
        sds(tables | {"part": [tables["part"][0] | {key: value}, tables["part"][1]]})
    assert factorised.count(442) == 5
    monkeypatch.setenv("CASM_CACHE", "off")
    assert warm == approx(sds(tables), rel=1e-9)


def test_a_damaged_entry_is_never_believed(home):
    arrays, key, rng = {"a": np.arange(40.0), "b": np.eye(3, dtype=int)}, cache.key("inputs"), np.random.default_rng(0)
    cache.store("test", key, arrays)
    (path,) = home.iterdir()
    whole, refused = path.read_bytes(), 0
    for place in range(len(whole)):
        for damaged in (
            whole[:place],
            whole[:place] + bytes([whole[place] ^ 1 << rng.integers(8)]) + whole[place + 1 :],
        ):
            path.write_bytes(damaged)
            found = cache.load("test", key)
            refused += found is None
            assert found is None or (
                found.keys() == arrays.keys() and all((found[x] == arrays[x]).all() for x in found)
            )
    assert refused > 1.5 * len(whole)
    path.write_bytes(whole)
    path.rename(home / f"test-{cache.key('other inputs')}.npz")
    assert cache.remembered("test", cache.key("other inputs"), lambda: {"c": np.ones(1)}).keys() == {"c"}


def test_an_entry_of_other_code_is_not_found(monkeypatch):
    before = cache.key("inputs")
    monkeypatch.setattr(cache, "code_in", lambda _: "another release")
    assert cache.key("inputs") != before


def test_the_cache_keeps_its_size_and_the_users_files(home, monkeypatch):
    monkeypatch.setenv("CASM_CACHE_GB", "0,0003")
    home.mkdir()
    (home / "my-notes.npz").write_text("mine")
    for number in range(8):
        cache.store("test", cache.key(number), {"a": np.zeros(10_000)})
    assert 2e5 < cache.size() < 3e5 and cache.load("test", cache.key(7))
    cache.clear()
    assert [path.name for path in home.iterdir()] == ["my-notes.npz"]


def test_a_cache_that_cannot_be_written_costs_no_result(tmp_path, home):
    home.write_text("a file where the folder should be")
    assert min(sds(fine(tmp_path))) > 0


KILLED = """
import os, sys, casm_solver
from casm_solver.analysis import checkpoint
checkpoint.SAVE_EVERY = 0
def progress(stage, done, total):
    if stage.startswith("Simulating") and done >= int(sys.argv[2]):
        os.kill(os.getpid(), 9)
casm_solver.run(casm_solver.load_study(sys.argv[1]), jobs=1, progress=progress)
"""


@pytest.mark.parametrize("run", [{"samples": 1000}, {"precision": 0.02, "sampling": "sobol"}])
def test_a_killed_run_resumes_to_the_same_result(tmp_path, home, run):
    tables, stages = lap_joint(tmp_path, **run), []
    killed = subprocess.run([sys.executable, "-c", KILLED, save(tables, tmp_path), "640"])
    assert killed.returncode == (9 if sys.platform == "win32" else -9)
    solve(tables, seed=5, progress=lambda stage, *_: stages.append(stage))
    assert not [stage for stage in stages if "resumed" in stage]
    resumed = solve(tables, progress=lambda stage, *_: stages.append(stage))
    assert [stage for stage in stages if "resumed" in stage] and not list(home.glob("run-*"))
    whole = solve(tables)
    assert resumed.summary == whole.summary
    assert resumed.surfaces["A"].six_sigma == approx(whole.surfaces["A"].six_sigma, abs=1e-12)


def test_a_run_to_a_precision_resumes_in_a_later_round(tmp_path, home, monkeypatch):
    tables, totals = lap_joint(tmp_path, precision=0.01), set()
    whole = solve(tables).summary

    def save(self, state):
        self._due = 0
        saving(self, state)

    def cancel(stage, done, total):
        totals.add(total)
        if done == 1536:
            raise KeyboardInterrupt

    saving = checkpoint.Checkpoint.save_if_due
    monkeypatch.setattr(checkpoint.Checkpoint, "save_if_due", save)
    with pytest.raises(KeyboardInterrupt):
        solve(tables, progress=cancel)
    assert 1024 in totals and list(home.glob("run-*")) and solve(tables).summary == whole


def test_a_study_too_large_for_the_memory_is_refused_before_it_is_factorised(tmp_path, factorised, monkeypatch, capsys):
    monkeypatch.setenv("CASM_MEMORY_GB", "0.45")
    path = save(lap_joint(tmp_path, samples=1_000_000), tmp_path)
    assert main(["run", str(path), "--out", str(tmp_path)]) == 2
    message = capsys.readouterr().err
    assert "GB for its samples, and there are 0.45 GB. Take fewer samples" in message and not factorised
    tables = lap_joint(tmp_path, contact_spacing=1.2)
    with pytest.raises(StudyError, match=r"needs about .* GB for its contact points.* wider contact_spacing"):
        solve(tables)


@pytest.mark.parametrize(("cells", "spacing"), [(70, 10), (25, 2.5)])
def test_the_estimate_is_near_what_a_run_takes(tmp_path, monkeypatch, cells, spacing):
    tables, needs = lap_joint(tmp_path, contact_spacing=spacing), []
    solve(lap_joint(tmp_path))  # imports do not count
    tables["part"][0] = part(tmp_path, "A", rectangle((0, 160), (0, 100)), cells, cells)
    monkeypatch.setattr(memory, "refuse_too_large", lambda found: needs.append(sum(found.values())))
    tracemalloc.start()
    try:
        solve(tables)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 0.8 * peak < needs[0] < 2 * peak
