"""The report's KPC table, and what it says of each KPC."""

from collections.abc import Iterator
from functools import partial

from casm_solver.base.errors import triple
from casm_solver.base.wording import counted, decimals, figure, portion, share_span
from casm_solver.report.markup import Html, bars, image, join, named, note, section, table, tag
from casm_solver.report.pictures import Histograms
from casm_solver.report.table import (
    UNCERTAIN,
    Summary,
    by_clements,
    interval,
    is_uncertain,
    kpc_cells,
    out_of_spec_text,
    verdict_text,
)

DETAILED = 60  # KPCs with a part of their own, which takes half a page
_SOURCES = 6


def by_urgency(summary: Summary) -> list[str]:
    """The KPCs' names in the order in which they need attention.

    Failing KPCs come first, then the others by capability, and last those without limits, by scatter.
    """

    def rank(name: str) -> tuple[int, float]:
        kpc = summary["kpcs"][name]
        if kpc["capability"] is not None:
            return (1 if kpc["passes"] else 0), kpc["capability"]
        return (0 if kpc["passes"] is False else 2), -(kpc["sd"] or 0)

    return sorted(summary["kpcs"], key=rank)


def _verdict(kpc: Summary) -> Html:
    if kpc["passes"]:
        return tag("b.doubt" if is_uncertain(kpc) else "b.pass", verdict_text(kpc))
    return Html("") if kpc["passes"] is None else tag("b.fail", verdict_text(kpc))


def _in_two_lines(words: str) -> Html:
    first, _, second = words.partition(", ")
    return join([first, tag("small", second) if second else None])


def overview(summary: Summary, urgent: list[str]) -> Html:
    """The section with the table of all KPCs. The first of `urgent` link to their details."""
    kpcs, samples, rows, detailed = summary["kpcs"], summary["samples"], [], set(urgent[:DETAILED])
    if not kpcs:
        return section("kpcs", "Key product characteristics", tag("p", "The study has no KPC."))
    for number, (name, kpc) in enumerate(kpcs.items(), 1):
        *lengths, index, bad, _, source = kpc_cells(kpc, summary)
        link = tag("a", named(name), href=f"#kpc-{number}") if name in detailed else named(name)
        index += "*" if by_clements(kpc) else ""
        rows.append([str(number), link, *lengths, index, _in_two_lines(bad), _verdict(kpc) or "-", source])
    head = ["", "KPC", "mean", "σ", "6σ", "lower", "upper", "Cpk", "out of spec", "verdict", "largest source"]
    notes = [f"Lengths are deviations from nominal, in mm. A KPC passes at a Cpk of {summary['min_cpk']:g} or above."]
    if any(map(by_clements, kpcs.values())):
        notes.append("* Clements' percentile index, which decides for a length and where a heavy tail fails it.")
    if any(kpc["sd"] != 0 and kpc["bad_samples"] in (0, samples) for kpc in kpcs.values()) and samples:
        notes.append('"Fitted" is the tail of the Pearson curve; "bound" is what the samples show at 95% confidence.')
    if any(is_uncertain(kpc) for kpc in kpcs.values()):
        notes.append(UNCERTAIN)
    return section("kpcs", "Key product characteristics", table(head, rows, (1, 10)), note(" ".join(notes)))


def details(summary: Summary, urgent: list[str], draw: bool) -> Html | None:
    """The section with the distribution, figures and contributors of each of the most urgent KPCs."""
    if not urgent:
        return None
    histograms, shown = Histograms() if draw else None, set(urgent[:DETAILED])
    articles = [
        _article(number, name, summary, histograms) for number, name in enumerate(summary["kpcs"], 1) if name in shown
    ]
    words = f"These are the {DETAILED} least capable of {len(urgent):,} KPCs. kpcs.csv and result.json hold them all."
    return section("details", "Each KPC", note(words) if len(urgent) > DETAILED else None, *articles)


def _article(number: int, name: str, summary: Summary, histograms: Histograms | None) -> Html:
    kpc, samples = summary["kpcs"][name], summary["samples"]
    title = tag("h3", f"{number}. ", named(name), " ", _verdict(kpc))
    where = ["On ", named(kpc["part"]), f" at {triple(kpc['at'], 1)}."]
    if kpc["measure"] == "magnitude":
        where.append(" It measures the length of the deviation in space.")
    causes = [_bounds(kpc), _model_error(kpc), _mean_shift(kpc), _stations(kpc)]
    if kpc["sd"]:
        picture = image("svg+xml", histograms.svg(kpc), f"The distribution of {name}") if histograms else None
        chart = tag("figure", picture, note(_caption(kpc, samples)) if picture else None, note(*_check(kpc)))
        body = [tag("div", chart, _contributors(kpc)), tag("div", _figures(kpc, samples), *causes)]
    else:
        cause = "It does not scatter" if kpc["sd"] == 0 else "One sample says nothing of its scatter"
        body = [tag("p", f"{cause}. Its deviation is {figure(kpc['mean'])} mm."), tag("div", *causes)]
    return tag("article", title, note(*where), tag("div.pair", *body), id=f"kpc-{number}")


def _caption(kpc: Summary, samples: int | None) -> str:
    kind = kpc["pearson_type"]
    curve = "normal density" if kind == "normal" else f"Pearson density of type {kind}"
    if samples:
        return f"{samples:,} samples" + (f", and the {curve} with their four moments." if kind else ".")
    return f"The {curve} with the four computed moments." if kind else "No density has these four moments."


def _check(kpc: Summary) -> Iterator[str]:
    check = kpc["check"]
    if check and max(abs(check["mean_error"]), abs(check["sd_error"])) > 1e-6:
        mean, sd = (figure(check[key], decimals(kpc["sd"])) for key in ("mean_error", "sd_error"))
        yield f"Against joint samples of the whole study, the mean is off by {mean} mm and σ by {sd} mm"
        yield "." if check["agrees"] else tag("b.fail", ": too much to rely on.")


def _figures(kpc: Summary, samples: int | None) -> Html:
    length, index = partial(figure, digits=decimals(kpc["sd"])), partial(figure, digits=2)
    lines = [
        *((f"{label}, mm", (key,), length) for label, key in (("mean", "mean"), ("σ", "sd"), ("6σ", "six_sigma"))),
        *((key, (key,), index) for key in ("skewness", "kurtosis")),
        *((f"{key}% point, mm", ("percentiles", key), length) for key in kpc["percentiles"]),
        *((key.capitalize(), (key,), index) for key in ("cp", "cpk")),
        *((f"Clements' {key.capitalize()}", ("clements", key), index) for key in ("cp", "cpk")),
    ]
    rows: list[list[str]] = []
    for label, keys, words in lines:
        if (value := kpc[keys[0]][keys[1]] if keys[1:] else kpc[keys[0]]) is not None:
            rows.append([label, words(value), " to ".join(map(words, interval(kpc, *keys) or ()))])
    if kpc["out_of_spec"] is not None:
        span = interval(kpc, "out_of_spec")
        words_of_share = out_of_spec_text(kpc, samples)
        rows.append(["out of spec", words_of_share.partition(", ")[0], share_span(span) if span else ""])
    columns = 3 if kpc["intervals"] else 2
    return table(["", "value", "95% interval"][:columns], (row[:columns] for row in rows))


def _bounds(kpc: Summary) -> Html | None:
    words = []
    if "sampling_intervals" in kpc:
        words.append("The intervals include what the measured parts leave unknown of their process.")
    if bounds := kpc.get("capability_bounds"):  # an older result lacks the key
        low, high = (figure(end, 2) for end in bounds)
        if low != high:
            words.append(f"With all that could turn the verdict, the capability lies between {low} and {high}.")
    return note(" ".join(words)) if words else None


def _model_error(kpc: Summary) -> Html | None:
    error = kpc.get("model_error")  # an older result lacks the key
    if error is None:
        return None
    mean, sd = (figure(error[key], decimals(kpc["sd"])) for key in ("mean", "sd"))
    return note(f"The model's own error is about ±{mean} mm in the mean and ±{sd} mm in σ. No interval includes it.")


def _contributors(kpc: Summary) -> Html:
    title = "Shares of the variance, σ²" + (" (95% interval)" if interval(kpc, "unexplained") else "")
    if kpc["unexplained"] is None:
        return note("There are too few samples to share out the variance among its sources.")

    def row(label: str, value: float, span: list[float] | None) -> tuple[str, float, str]:
        ends = [f"{100 * end:.1f}" if end < 0.9995 else "all" for end in span or ()]
        return label, value, join([portion(value), tag("small", f" ({ends[0]} to {ends[1]})") if ends else None])

    ranked = [(name, value) for name, value in kpc["contributors"].items() if value > 1e-9]
    shown = [(name, value) for name, value in ranked[:_SOURCES] if value >= 1e-3]
    rows = [row(name, value, interval(kpc, "contributors", name)) for name, value in shown]
    if others := ranked[len(shown) :]:
        rows.append(row(counted(len(others), "other source"), sum(value for _, value in others), None))
    rows.append(row("unexplained", kpc["unexplained"], interval(kpc, "unexplained")))
    return bars(title, rows, len(rows) - len(shown))


def _mean_shift(kpc: Summary) -> Html:
    shift, digits = kpc["mean_shift"], decimals(kpc["sd"])
    if shift is None:
        return note("The mean cannot be shared out: the assembly cannot be solved with one source's mean alone.")
    ranked = [(name, value) for name, value in shift["contributors"].items() if round(value, digits)]
    others = [value for _, value in ranked[_SOURCES:]]
    rest = [(counted(len(others), "other source"), sum(others)), ("with no errors", shift["nominal"])]
    rest.append(("scatter and interaction" if kpc["sd"] != 0 else "interaction", shift["unexplained"]))
    rest = [(label, value) for label, value in rest if round(value, digits)]
    if not ranked and not rest:
        return note("Nothing shifts the mean.")
    rows = [(label, value, figure(value, digits)) for label, value in (*ranked[:_SOURCES], *rest)]
    return bars("What shifts the mean, mm", rows, len(rest))


def _stations(kpc: Summary) -> Html | None:
    rows = []
    for station, figures in kpc["stations"].items():
        if figures["sd"] is not None:
            words = partial(figure, digits=decimals(kpc["sd"]))
            span = interval(figures, "sd")
            half = tag("small", f" ± {words(span[1] - figures['sd'])}") if span and figures["sd"] else None
            rows.append((station, figures["sd"], join([words(figures["sd"]), half])))
    return bars("σ after each station, mm", rows) if any(row[1] for row in rows) else None
