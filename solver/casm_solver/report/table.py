"""Figures in words, and the KPC table as text."""

from collections.abc import Mapping
from typing import Any

from casm_solver.base.wording import aligned, counted, decimals, figure, portion, share, share_span

Summary = Mapping[str, Any]  # what result.json holds, or a part of it

VERDICTS = {True: "pass", False: "FAIL", None: "-"}  # by the value of "passes"
UNCERTAIN = (
    'A "?" means that the verdict is not certain. More samples could turn it, or else the error of the model, more '
    "measured parts or a missing source. A warning names the last two."
)


def interval(figures: Summary, *path: str) -> list[float] | None:
    """The 95% interval of figures[path[0]][path[1]]…, if there is one."""
    if path == ("capability",):
        path = ("clements", "cpk") if by_clements(figures) else ("cpk",)
    found: Any = figures.get("intervals")
    for key in path:
        found = found and found.get(key)
    return found or None


def by_clements(kpc: Summary) -> bool:
    """Whether the KPC's capability is Clements' percentile index, and not the usual Cpk."""
    return kpc["capability"] not in (None, kpc["cpk"])


def capability_text(kpc: Summary, min_cpk: float) -> str:
    """The capability, with enough digits to tell it from `min_cpk`. For example, 1.328 fails at 1.33."""
    value = kpc["capability"]
    if value is None:
        return "-"
    return figure(value, next((n for n in range(2, 6) if (round(value, n) >= min_cpk) == (value >= min_cpk)), 6))


def out_of_spec_text(kpc: Summary, samples: int | None) -> str:
    """The share of assemblies in which the KPC is out of spec, as text.

    It is never "0 ppm" for a KPC that scatters. If no sample was bad, it gives the tail of the fitted curve and the
    bound that the samples prove.
    """
    if kpc["out_of_spec"] is None:
        return "-"
    if kpc["sd"] == 0:
        return "all" if kpc["out_of_spec"] else "none"
    if samples and kpc["bad_samples"] == samples:
        return f">{share(0.05 ** (1 / samples))} bound"
    if samples and not kpc["bad_samples"]:
        bound = f"<{share(1 - 0.05 ** (1 / samples))} bound"
        return bound if kpc["fitted_out_of_spec"] is None else f"{share(kpc['out_of_spec'])} fitted, {bound}"
    return share(kpc["out_of_spec"])


def is_uncertain(kpc: Summary) -> bool:
    """Whether the KPC has a verdict that is not certain."""
    return kpc["certain"] is False


def uncertain_kpcs(result: Summary) -> list[str]:
    """The names of the KPCs whose verdict is not certain."""
    return [name for name, kpc in result["kpcs"].items() if is_uncertain(kpc)]


def is_in_doubt(result: Summary) -> bool:
    """Whether the verdict on all KPCs together is not certain. One certain failure settles it."""
    kpcs = result["kpcs"].values()
    return any(map(is_uncertain, kpcs)) and all(is_uncertain(kpc) for kpc in kpcs if kpc["passes"] is False)


def verdict_text(kpc: Summary) -> str:
    """The verdict as "pass" or "FAIL", with a "?" if it is uncertain. It is "-" if there is none."""
    return VERDICTS[kpc["passes"]] + ("?" if is_uncertain(kpc) else "")


def largest_source(kpc: Summary) -> str | None:
    """The name of the source with the largest share of the KPC's variance, if any has a share."""
    shares = {source: value for source, value in kpc["contributors"].items() if value}
    return max(shares, key=shares.__getitem__, default=None)


def yield_text(result: Summary) -> str | None:
    """The share of assemblies with every KPC within its limits, as text. None if the result has no yield."""
    if result["yield"] is None:
        return None
    value, span = result["yield"]["share"], result["yield"]["interval"]
    limited = [kpc for kpc in result["kpcs"].values() if kpc["out_of_spec"] is not None]
    if any(kpc["sd"] == 0 and kpc["out_of_spec"] for kpc in limited):
        return "no assembly, since a KPC that does not scatter is out of spec"
    if all(kpc["sd"] == 0 for kpc in limited):
        return "every assembly, since no KPC with limits scatters"
    if span is None:
        return share(value)
    if any("sampling_intervals" in kpc for kpc in limited):  # measured tables widen it, whatever the samples were
        return f"{share(value)} (95% interval: {share_span(span)})"
    if span[0] <= 0:
        return f"below {share(span[1])} with 95% confidence; no sample was good"
    if span[1] < 1:
        return f"{share(value)} (95% interval {share_span(span)})"
    fitted = f"{share(value)} fitted, " if all(kpc["fitted_out_of_spec"] is not None for kpc in limited) else ""
    return f"{fitted}above {share(span[0])} with 95% confidence; no sample was bad"


def rms_text(result: Summary, key: str) -> str:
    """The RMS over the surface of "mean" or "six_sigma", in mm, with its interval if that is wide enough to show."""
    value, span = result["rms"][key], interval(result["rms"], key)
    digits = decimals(value if value > 1e-7 else None)
    text = f"{figure(value, digits)} mm"
    if span and figure(span[0], digits) != figure(span[1], digits):
        return f"{text} (95% interval {figure(span[0], digits)} to {figure(span[1], digits)})"
    return text


def kpc_cells(kpc: Summary, result: Summary) -> list[str]:
    """A KPC's row in a table: mean, σ, 6σ, lower, upper, capability, out of spec, verdict and largest source."""
    source = largest_source(kpc)
    return [
        *(figure(kpc[key], decimals(kpc["sd"])) for key in ("mean", "sd", "six_sigma", "lower", "upper")),
        capability_text(kpc, result["min_cpk"]),
        out_of_spec_text(kpc, result["samples"]),
        verdict_text(kpc),
        "-" if source is None else f"{source} ({portion(kpc['contributors'][source], 0)})",
    ]


def kpc_table(result: Summary) -> str:
    """The table of all KPCs for the terminal, from the keys of result.json. Lengths are in mm."""
    if not result["kpcs"]:
        return "The study has no KPC."
    head = ["KPC", "mean", "sd", "6 sigma", "lower", "upper", "Cpk", "out of spec", "verdict", "largest source"]
    rows = [[name, *kpc_cells(kpc, result)] for name, kpc in result["kpcs"].items()]
    return aligned([head, *rows], left=(0, 8, 9))


def displacements_text(result: Summary) -> str:
    """A sentence on what the run did about large displacements."""
    large = result.get("large_displacements")  # an older result lacks the key
    if large is None:
        return "Displacements are taken to be small, and that was not checked."
    solved = counted(large["solved"], "assembly", "assemblies")
    return {
        "checked": f"Displacements are taken to be small; {solved} with large ones measured the error.",
        "learnt": f"Large displacements were solved in {solved}, and carried over to the others.",
        "solved": "Large displacements were solved in every assembly.",
    }[large["use"]]


def footnotes(result: Summary) -> str:
    """The lines that follow the KPC table."""
    passing = yield_text(result)
    scatter = "" if result["samples"] == 1 else f"6 sigma {rms_text(result, 'six_sigma')}, "
    lines = [f"Yield: {passing}"] if passing else []
    lines.append(f"RMS over the surface: {scatter}mean {rms_text(result, 'mean')}")
    lines.append(displacements_text(result))
    if uncertain_kpcs(result):
        lines.append(UNCERTAIN)
    if result["estimate"]:
        lines.append("The quick method gives an estimate. Confirm it with another method before ordering tools.")
    return "\n".join(lines)
