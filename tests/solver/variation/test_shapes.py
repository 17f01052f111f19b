"""The shapes that variations give a part."""

import numpy as np
import pytest
from pytest import approx

from beams import MIDDLE, SPAN, bow, stack
from meshing import rectangle
from studies import X, Y, figures, locator, part, plate, points, profile, solve, study, tag


def profile_gauge(folder, length, columns=20):
    """A plate that stands on three blocks, with KPCs at nodes and between them; and their exact covariance."""
    tables = plate(folder, method="linear")
    tables["part"] = [part(folder, "A", rectangle((0, 200), (0, 100)), columns, columns // 2)]
    tables["variation"] = [profile("form", "A", 1.8, length)]
    places = np.array([(200, 100), (100, 50), (105, 45), (63, 8), (20, 20), (20, 80), (180, 50)])
    tables["kpc"] = [tag(f"K{n}", "A", [*at, 0]) for n, at in enumerate(places[:4])]
    tables["kpc"].append(tag("step", "A", [100, 50, 0], relative_to="K3"))
    affine = np.column_stack([places, np.ones(7)])
    reading = np.hstack([np.eye(4), -affine[:4] @ np.linalg.inv(affine[4:])])  # the fixture takes out a plane
    reading = np.vstack([reading, reading[1] - reading[3]])
    field = 0.3**2 * np.exp(-(((places[:, None] - places) / length) ** 2).sum(axis=2))
    return tables, np.sqrt(np.diag(reading @ field @ reading.T))


@pytest.mark.parametrize("length", [40, 100, 300])
def test_a_profile_has_its_stated_sd_and_correlation(tmp_path, length):
    tables, expected = profile_gauge(tmp_path, length)
    assert list(figures(tables, "sd").values()) == approx(expected, rel=0.01)
    assert list(figures(tables).values()) == approx([0] * 5, abs=1e-9)


@pytest.mark.parametrize("length", [10, 20, 31])
def test_a_profile_too_short_for_the_mesh_is_right_or_warned_of(tmp_path, length):
    tables, expected = profile_gauge(tmp_path, length, columns=10)
    summary = solve(tables).summary
    if length < 30:
        assert "correlation_length is short for elements of 20 mm" in summary["warnings"][0]
    else:
        (warning,) = summary["warnings"]  # short waves without datums, but none about the mesh
        assert "of its parts leave the tolerance zone" in warning
        assert [kpc["sd"] for kpc in summary["kpcs"].values()] == approx(expected, rel=0.02)


def test_a_points_shape_is_the_beams_shape_of_least_energy(tmp_path):
    tables = stack(tmp_path, [1.0], method="linear")
    tables["variation"] = [bow("A", mean=0.5, sd=0.2)]
    places = np.array([12.5, 50, 81, 100])
    tables["kpc"] = [tag(f"K{x}", "A", [x, 2, 0]) for x in places]
    shape = 3 * places / SPAN - 4 * (places / SPAN) ** 3
    assert list(figures(tables).values()) == approx(0.5 * shape, rel=0.002)
    assert list(figures(tables, "sd").values()) == approx(0.2 * shape, rel=0.002)


def test_a_shape_is_straight_beyond_its_zero_points(tmp_path):
    tables = stack(tmp_path, [1.0])
    tables["variation"] = [bow("A", mean=0.5, zero_at=[[x, y, 0] for x in (50, 150) for y in (0, 10)])]
    assert figures(tables)["A"] == approx(0.5 + 50 * 3 * 0.5 / 100, rel=0.005)


def test_points_have_their_covariance(tmp_path):
    tables = stack(tmp_path, [1.0], method="linear")
    at = [[60, MIDDLE, 0], [140, MIDDLE, 0]]
    tables["variation"] = [points("pair", "A", at, mean=[0.1, -0.2], covariance=[[0.04, 0.03], [0.03, 0.09]])]
    tables["kpc"] = [tag("a", "A", at[0]), tag("b", "A", at[1]), tag("a - b", "A", at[0], relative_to="b")]
    assert figures(tables) == approx({"a": 0.1, "b": -0.2, "a - b": 0.3})
    assert figures(tables, "sd") == approx({"a": 0.2, "b": 0.3, "a - b": np.sqrt(0.04 + 0.09 - 0.06)})


def test_a_deviation_of_a_flange_is_kept_or_warned_of(tmp_path):
    def angle(u, v):
        return np.minimum(150 * u, 100), 100 * v, np.maximum(150 * u - 100, 0)

    tables = study(
        [part(tmp_path, "A", angle, 15, 10)],
        [
            *(locator(f"block {x} {y}", "A", "block", [x, y, 0]) for x, y in ((10, 10), (10, 90), (90, 50))),
            locator("hole", "A", "hole", [30, 50, 0]),
            locator("slot", "A", "slot", [70, 50, 0], Y),
        ],
        kpcs=[tag("flange", "A", [100, 50, 50], X)],
        variations=[points("flange angle", "A", [[100, 50, 50]], X, sd=0.5)],
        method="linear",
    )
    summary = solve(tables).summary
    assert (summary["kpcs"]["flange"]["sd"], summary["warnings"]) == (approx(0.5), [])
    tables["variation"][0]["zero_at"] = []
    assert "a rigid motion of the part" in solve(tables).summary["warnings"][0]
