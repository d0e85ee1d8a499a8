import dataclasses
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

from analysis_cases import HOSTILE, SMALL, as_result, awkward_instance, hostile_result, random_routes
from profitroute.analysis.break_even import break_even
from profitroute.errors import InputError
from profitroute.model.instance import Instance
from profitroute.model.parts import Fleet, Request, Stop
from profitroute.model.result import Result, Stats
from profitroute.model.wording import money
from profitroute.report.charts.view import PlanView
from profitroute.report.drawing.scale import Scale
from profitroute.report.html_file import write_report
from profitroute.report.plots import write_plots


class Page(HTMLParser):
    def __init__(self, result, folder):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        write_report(result, folder / "report.html")
        self.feed((folder / "report.html").read_text(encoding="utf-8"))
        assert not re.search(r"\b(nan|inf|None)\b", f"{self.text} {self.attributes}".replace("None.", ""))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        if self.tags and self.tags[-1] not in ("style", "script"):
            self.text += data + " "


def test_the_report_holds_every_part_and_the_exact_figures(tmp_path):
    instance = SMALL["plain-1"]
    result = as_result(instance, ((1, 5), (4, 8)))
    page = Page(result, tmp_path)
    pictures = [value for name, value in page.attributes if name == "aria-label"]
    for title in ("Routes", "at a glance", "revenue to", "simulated days", "and bound", "Vehicle 2: windows"):
        assert any(title in picture for picture in pictures)
    assert money(result.objective) in page.text
    assert "cheapest insertion into this plan" in page.text
    assert [money(answer.revenue) in page.text for answer in break_even(instance, result.routes)] == [True, True]


@pytest.mark.parametrize("seed", range(12))
def test_awkward_plans_are_drawn_with_finite_numbers(tmp_path, seed):
    instance = awkward_instance(seed, 6)
    result = as_result(instance, random_routes(instance, seed))
    assert money(result.objective) in Page(result, tmp_path).text


def test_hostile_text_stays_text(tmp_path):
    page = Page(hostile_result(), tmp_path)
    assert page.tags.count("script") == 1
    assert not {"img", "i"} & set(page.tags)
    assert not [name for name, _ in page.attributes if name.startswith("on") or name == "src"]
    assert all(value.startswith(("#", "data:")) for name, value in page.attributes if name == "href")
    assert all(text in page.text for text in HOSTILE if text.isprintable())
    assert "\x1b" not in page.text


@pytest.mark.parametrize(
    ("status", "objective", "bound", "words"),
    [
        ("optimal", 0.0, 0.0, "every vehicle stays at home"),
        ("feasible", 0.0, None, "Nothing is proven"),
        ("feasible", 0.0, 50.0, "more than 50.00"),
        ("infeasible", None, None, "No plan exists"),
        ("unknown", None, 50.0, "No plan found"),
    ],
)
def test_a_result_without_routes_says_what_it_means(tmp_path, status, objective, bound, words):
    result = Result(SMALL["plain-1"], status, objective, bound, (), Stats(history=((0.0, objective, bound),)))
    text = Page(result, tmp_path).text
    assert words in text
    assert ("Proven optimal" in text) == (status == "optimal")


def test_a_plan_that_breaks_rules_is_never_called_optimal(tmp_path):
    result = dataclasses.replace(as_result(SMALL["plain-1"], ((5, 1), (), (2, 3))), status="optimal")
    text = Page(result, tmp_path).text
    assert "before picking it up" in text
    assert "Proven optimal" not in text


@pytest.mark.parametrize("count", [0, 2])
def test_no_requests_and_a_single_address_can_be_drawn(tmp_path, count):
    requests = [Request(f"r{i}", 5, 0, Stop(), Stop()) for i in range(count)]
    instance = Instance(requests, Fleet(1, 0), Stop(), distances=np.zeros((2 * count + 1,) * 2))
    assert "estimated from distances" in Page(as_result(instance, ((1, 2, 3, 4),) if count else ()), tmp_path).text


def test_without_coordinates_the_map_keeps_the_distances():
    distances = SMALL["plain-1"].distance_matrix
    instance = dataclasses.replace(SMALL["plain-1"], depot=Stop(), distances=distances)
    places = PlanView(as_result(instance, ())).places
    drawn = np.linalg.norm(places[:, None] - places, axis=2)
    assert drawn / drawn.max() == pytest.approx(distances / distances.max(), abs=1e-6)


def test_clock_times_and_kilometres_come_back_as_given(tmp_path):
    request = Request("a", 99, 1, Stop(lat=52.5, lon=13.4, window=(810, 855)), Stop(lat=52.6, lon=13.3))
    depot = Stop(lat=52.4, lon=13.3, window=(780, np.inf))
    text = Page(as_result(Instance([request], Fleet(1, 1), depot, clock="H:MM AM"), ((1, 2),)), tmp_path).text
    assert "1:30 PM – 2:15 PM" in text
    assert " km" in text


@pytest.mark.parametrize("values", [(0, 1e-4), (1e9, 1e9 + 500), (-3e14, 5e14), (7, 7), (0, 0)])
def test_axis_labels_differ_at_any_magnitude(values):
    labels = [label for _, label in Scale.around(values, 0, 600).ticks(50)]
    assert 2 <= len(labels) == len(set(labels)) <= 13


def test_plots_save_as_svg_with_text_intact(tmp_path):
    paths = write_plots(hostile_result(), tmp_path / "new/plots", "svg")
    assert [path.stem for path in paths] == ["map", "day", "breakdown", "distribution", "progress", "vehicle-1"]
    texts = ["".join(ElementTree.parse(path).getroot().itertext()) for path in paths]
    assert HOSTILE[0] in texts[-1]


def test_plots_save_as_png(tmp_path):
    write_report(hostile_result(), tmp_path / "sheet.PNG")
    for path in [tmp_path / "sheet.PNG", *write_plots(hostile_result(), tmp_path)]:
        assert imread(path, format="png")[..., :3].std() > 0.02


def test_paths_and_formats_that_cannot_be_written_are_refused(tmp_path):
    result = hostile_result()
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=r"\.html, \.png or \.svg"):
        write_report(result, tmp_path / "report.pdf")
    with pytest.raises(InputError, match="png or svg"):
        write_plots(result, tmp_path, "gif")
    with pytest.raises(InputError, match="cannot make the folder"):
        write_plots(result, tmp_path / "file")
