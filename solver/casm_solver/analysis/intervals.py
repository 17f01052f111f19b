"""95% confidence intervals."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy.special import betaincinv, stdtrit

Figures = dict[str, Any]  # numbers, None for what is undefined, and further Figures
_SHARES = ("fitted_out_of_spec", "contributors", "unexplained")
_RANGES = dict.fromkeys(("sd", "six_sigma", "cp", "kurtosis"), (0.0, np.inf)) | dict.fromkeys(_SHARES, (0.0, 1.0))


def with_intervals(views: Iterable[Figures], never_negative: Iterable[str] = ()) -> Figures:
    """Adds the key "intervals" to a set of figures, by the jackknife.

    The first of `views` holds the figures of all samples, and each other one those without one replicate. With no
    others, "intervals" is None. The intervals of the keys in `never_negative` end at zero.
    """
    whole, *others = views
    if not others:
        return whole | {"intervals": None}
    ranges = _RANGES | dict.fromkeys(never_negative, (0.0, np.inf))
    intervals = {key: _jackknife(whole[key], [x[key] for x in others], *ranges.get(key, ())) for key in whole}
    return whole | {"intervals": intervals}


def _jackknife(whole: Any, others: list[Any], least: float = -np.inf, most: float = np.inf) -> Any:
    if whole is None or any(other is None for other in others):
        return None
    if isinstance(whole, dict):
        return {key: _jackknife(value, [x[key] for x in others], least, most) for key, value in whole.items()}
    half = float(stdtrit(len(others) - 1, 0.975) * np.std(others) * np.sqrt(len(others) - 1))
    return [max(whole - half, least), min(whole + half, most)]


def sampling_intervals(figures: Mapping[str, Any]) -> Figures | None:
    """A KPC's intervals from sampling noise alone, without what its measured tables add."""
    return figures.get("sampling_intervals", figures["intervals"])


def share_interval(count: int, samples: int) -> list[float]:
    """The interval of a share of `count` among `samples`, by Clopper and Pearson. It is one-sided for none or all."""
    if count in (0, samples):
        bound = 0.05 ** (1 / samples)
        return [bound, 1.0] if count else [0.0, 1 - bound]
    return [float(betaincinv(count, samples - count + 1, 0.025)), float(betaincinv(count + 1, samples - count, 0.975))]
