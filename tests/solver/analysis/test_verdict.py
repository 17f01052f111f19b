"""When a verdict is certain."""

import pytest

from casm_solver.analysis.capability import describe
from casm_solver.analysis.statistics import Moments
from casm_solver.analysis.verdict import verdict
from casm_solver.study.schema import Kpc, Run


def kpc_with(**keys):
    return Kpc(name="K", part="A", at=(0.0, 0.0, 0.0), **keys)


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
    without = verdict(kpc, figures, run, sampled=False)
    assert without["certain"] is True
    figures["model_error"] = {"mean": mean_error, "sd": sd_error}
    assert verdict(kpc, figures, run, sampled=False) == without | {"certain": certain}


@pytest.mark.parametrize(("mean_error", "certain"), [(0.09, True), (0.11, False)])
def test_a_failure_without_scatter_is_certain_beyond_the_models_error(mean_error, certain):
    kpc = kpc_with(upper=0.5)
    figures = describe(kpc, Moments(0.6, 0.0)) | {"intervals": None, "out_of_spec": 1.0}
    figures["model_error"] = {"mean": mean_error, "sd": 0.0}
    assert verdict(kpc, figures, Run(), sampled=False) == {"capability": None, "passes": False, "certain": certain}
