"""report.html, as headless Chromium reads and prints it."""

import base64
import copy
import io
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread
from pytest import approx

from casm_solver.report.page import write_report
from casm_solver.report.page_kpcs import DETAILED
from studies import GRAVITY, lap_joint, named, plate, solve, tag

HOSTILE = ["<script>document.title='run'</script>", '"><img src=x.png>', r"$\frac{a$ &amp; 焊点 نقطة", "</title><h1>"]
ROUNDED_AWAY = re.compile(r"(?<![\d.,])(0(\.0+)? ppm|100(\.0+)?%|nan\b|inf\b)")
needs_chromium = pytest.mark.skipif(not (shutil.which("chromium") and shutil.which("pdftotext")), reason="./dev setup")


class Dom(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.root = ElementTree.Element("document")
        self._open = [self.root]
        self.feed(text)

    def handle_starttag(self, name, attributes):
        element = ElementTree.SubElement(self._open[-1], name, dict(attributes))
        self._open += [element] * (name not in ("img", "meta"))

    def handle_endtag(self, name):
        assert self._open.pop().tag == name

    def handle_data(self, data):
        ElementTree.SubElement(self._open[-1], "words").text = data

    def part(self, key):
        return self.root.find(f".//*[@id='{key}']")


def text(element):
    return "".join(element.itertext())


def rows(element):
    return [[text(cell) for cell in row] for row in element.iter("tr")]


def content(image):
    return base64.b64decode(image.get("src").partition(",")[2])


def page(result, folder):
    write_report(folder / "report.html", result.summary, result.surfaces)
    dom = Dom((folder / "report.html").read_text(encoding="utf-8"))
    assert not ROUNDED_AWAY.search(" ".join(dom.root.find(".//body").itertext()))
    return dom


def chromium(file, *options):
    offline = ["--disable-background-networking", "--disable-component-update", "--no-first-run"]
    own = ["--no-sandbox", f"--user-data-dir={file.parent / 'profile'}"]  # its sandbox refuses root, as in a container
    command = ["chromium", "--headless", "--disable-gpu", *offline, *own, *options, file.as_uri()]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120).stdout


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    tables = lap_joint(tmp_path_factory.mktemp("lap"), samples=400, stations=[HOSTILE[3]]) | {"name": HOSTILE[3]}
    named(tables, "kpc", "A tip").update(name=HOSTILE[0], at=[155, 90, 0], lower=-0.05, upper=0.05)
    tables["kpc"].append(tag(HOSTILE[2], "B", [200, 100, -1.25], None, measure="magnitude", upper=2))
    named(tables, "variation", "A form")["name"] = HOSTILE[1]
    named(tables, "weld", "W1").update(name=HOSTILE[1] + " gun", max_force=0.01)
    return solve(tables)


@pytest.fixture(scope="module")
def saved(result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    result.save(folder)
    return folder / "report.html"


@pytest.fixture(scope="module")
def dom(saved):
    return Dom(chromium(saved, "--dump-dom"))


@needs_chromium
def test_the_verdict_comes_first_and_names_what_fails(dom, result):
    order = ["verdict", "kpcs", "assembly", "details", "loads", "variations", "assumptions", "warnings", "record"]
    assert [section.get("id") for section in dom.root.iter("section")] == order
    verdict = text(dom.part("verdict"))
    assert "Fails: 1 of 3" in verdict and HOSTILE[0] in verdict and "seam" not in verdict and "1 warning" in verdict
    shown = map(float, re.search(r"([\d.]+)% \(95% interval ([\d.]+)% to ([\d.]+)%", verdict).groups())
    passing = result.summary["yield"]
    assert list(shown) == approx(100 * np.array([passing["share"], *passing["interval"]]), abs=0.05)
    assert [text(item) for item in dom.part("warnings").iter("li")] == result.summary["warnings"]
    assert "0.01, exceeded" in text(dom.part("loads"))
    assert "seed 0" in text(dom.part("record")) and f"numpy {np.__version__}" in text(dom.part("record"))


@needs_chromium
def test_names_stay_text_and_nothing_is_fetched(dom, result):
    assert text(dom.root.find(".//head/title")).startswith(HOSTILE[3])
    assert [text(title) for title in dom.root.iter("h1")] == [HOSTILE[3]]
    assert [row[1] for row in rows(dom.part("kpcs"))[1:]] == list(result.summary["kpcs"])
    assert text(dom.part("variations").find(".//h3")) == HOSTILE[1]
    for element in dom.root.iter():
        assert element.tag not in ("script", "link", "iframe", "object")
        assert element.get("src", "data:image/").startswith("data:image/")
        assert "href" not in element.attrib or dom.part(element.get("href").removeprefix("#")) is not None


@needs_chromium
def test_each_kpc_shows_its_own_figures(dom, result):
    for number, kpc in enumerate(result.summary["kpcs"].values(), 1):
        article = dom.part(f"kpc-{number}")
        lines = {row[0]: row[1:] for row in rows(article)}
        value, span = lines["σ, mm"]
        assert [float(x) for x in (value, *span.split(" to "))] == approx(
            [kpc["sd"], *kpc["intervals"]["sd"]], abs=5e-4
        )
        for name, share in [*kpc["contributors"].items(), ("unexplained", kpc["unexplained"])]:
            assert float(lines[name][1].partition("%")[0]) == approx(100 * share, abs=0.05)
        assert float(lines[HOSTILE[3]][1].split()[0]) == approx(kpc["sd"], abs=5e-4)
        labels = [x.text for x in ElementTree.fromstring(content(article.find(".//img"))).findall(".//{*}text")]
        assert sum(bool(re.search(f"(upper|to) {kpc['upper']:g}( →)?$", x)) for x in labels) == 1
    assert re.fullmatch(r".* ppm fitted<0.746% bound", rows(dom.part("kpcs"))[1][8])  # 1 − 0.05^(1/400)


@needs_chromium
def test_the_assembly_has_a_legend_and_marks(dom, result):
    largest = max(surface.six_sigma.max() for surface in result.surfaces.values())
    ticks = [float(text(tick).removesuffix(" mm")) for tick in dom.part("six_sigma").iter("span")]
    assert ticks == approx(np.linspace(0, largest, 5), abs=5e-4)
    above, below = ([mark.get("class") for mark in view.iter("g")] for view in dom.part("six_sigma").iter("svg"))
    assert above == ["mark", "mark fail", "mark"]
    assert below == ["mark hidden", "mark fail hidden", "mark"]  # B lies under A's end


@needs_chromium
def test_it_prints_on_a4_with_every_picture(saved, dom):
    pdf = saved.with_suffix(".pdf")
    chromium(saved, "--no-pdf-header-footer", f"--print-to-pdf={pdf}")

    def read(*command):
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout

    assert "(A4)" in read("pdfinfo", pdf)
    pages = read("pdftotext", "-layout", pdf, "-").split("\f")[:-1]
    assert len(pages) <= 6 and "Fails: 1 of 3" in pages[0] and "largest source" in pages[0]
    assert "".join(pages).count("deviation, mm") == 3
    pictures = [image for image in dom.root.iter("img") if image.get("src").startswith("data:image/png")]
    assert len(read("pdfimages", "-list", pdf).splitlines()[2:]) == len(pictures) > 4


@pytest.mark.parametrize("method", ["linear", "edr", "quick"])
def test_a_method_without_samples_shows_only_the_density(method, tmp_path):
    tables = lap_joint(tmp_path, contact=method != "quick")
    dom = page(solve(tables, method=method), tmp_path)
    assert "computed moments" in text(dom.part("kpc-1")) and "95% interval" not in text(dom.root)
    assert ("estimate" in text(dom.part("verdict"))) == (method == "quick")
    assert ("Contact is ignored" in text(dom.part("assumptions"))) == (method != "edr")


@pytest.mark.parametrize(("samples", "words"), [(1, "No verdict"), (2, "not yet for certain")])
def test_few_samples_give_no_firm_verdict(samples, words, tmp_path):
    assert words in text(page(solve(lap_joint(tmp_path, samples=samples)), tmp_path).part("verdict"))


def test_a_verdict_within_noise_of_min_cpk_is_not_certain(tmp_path):
    cpk = solve(lap_joint(tmp_path)).summary["kpcs"]["seam"]["cpk"]
    dom = page(solve(lap_joint(tmp_path, min_cpk=cpk * 1.001)), tmp_path)
    assert "Not yet certain: seam" in text(dom.part("verdict")) and rows(dom.part("kpcs"))[1][9] == "FAIL?"


def test_a_kpc_shows_the_models_error_if_it_has_one(tmp_path):
    result = solve(lap_joint(tmp_path, contact=False))
    result.summary["kpcs"]["seam"]["model_error"] = {"mean": 0.012, "sd": 0.003}
    del result.summary["kpcs"]["A tip"]["model_error"]  # as in an older result
    dom = page(result, tmp_path)
    assert "±0.012 mm in the mean and ±0.003 mm in σ" in text(dom.part("kpc-1"))
    assert "own error" not in text(dom.part("kpc-2"))


def test_a_sag_moves_away_from_above_and_towards_the_eye_from_below(tmp_path):
    result = solve(plate(tmp_path, gravity=GRAVITY, samples=2))
    sheet = result.surfaces["A"]
    for sign in (1, -1):  # whichever way the mesh's normals point
        sunk = replace(sheet, normals=sign * sheet.normals, mean=-sign * sheet.normals[:, 2])
        dom = page(replace(result, surfaces={"A": sunk}), tmp_path)
        above, below = (imread(io.BytesIO(content(x))).mean(axis=(0, 1)) for x in dom.part("mean").iter("img"))
        assert above[2] > above[0] and below[0] > below[2]
    assert "does not scatter" in text(dom.part("kpc-1")) and dom.part("six_sigma") is None


def test_a_study_without_kpcs_still_shows_the_assembly(tmp_path):
    dom = page(solve(plate(tmp_path) | {"kpc": []}), tmp_path)
    assert "no KPC" in text(dom.part("kpcs")) and len(list(dom.part("assembly").iter("img"))) == 2


def test_of_many_kpcs_all_are_listed_and_the_worst_drawn(result, tmp_path):
    summary = copy.deepcopy(result.summary)
    summary["kpcs"] = {f"K{n}": summary["kpcs"]["seam"] for n in range(499)} | {"last": summary["kpcs"][HOSTILE[0]]}
    dom = page(replace(result, summary=summary), tmp_path)
    assert len(rows(dom.part("kpcs"))) == 501 and len(dom.part("details").findall("article")) == DETAILED
    assert "last FAIL" in text(dom.part("kpc-500"))
