import io
import json

import pytest

from cli_support import ROOT, invoke, line_instance
from profitroute import Result, evaluate, read, write_plan
from profitroute.model.plan import typed_route
from profitroute.model.result import Stats

SAMPLES = ROOT / "configs/samples"


def features(instance, routes, folder):
    write_plan(Result(instance, "feasible", 0, None, routes, Stats()), folder / "plan.geojson")
    collection = json.loads((folder / "plan.geojson").read_bytes())
    assert collection["type"] == "FeatureCollection"
    return collection["features"]


def test_routes_stops_and_depots(tmp_path):
    instance = read(SAMPLES / "pallets.csv", fleet=SAMPLES / "fleet.csv", depot="52.47,13.385", wait=True)
    routes = (typed_route([2, 16], "van"), typed_route([11, 25], "hired van"))
    van, pickup, _, hired, *rest = features(instance, routes, tmp_path)
    yard, schoeneberg = [13.2034, 52.5361], [13.3551, 52.4829]
    assert van["geometry"] == {"type": "LineString", "coordinates": [yard, schoeneberg, yard, yard]}
    assert hired["geometry"]["coordinates"] == [[13.385, 52.47], [13.3419, 52.5303], [13.5044, 52.3886]]
    assert hired["properties"]["profit"] == pytest.approx(evaluate(instance, routes).routes[1].profit)
    assert pickup["geometry"] == {"type": "Point", "coordinates": schoeneberg}
    shown = {"request": "A-102", "vehicle_type": "van", "stop": 1, "latest": "9:00", "load: weight (kg)": 420}
    assert shown.items() <= pickup["properties"].items()
    assert sum(each["properties"].get("served") is False for each in rest) == 24
    assert [each["properties"]["name"] for each in rest if each["properties"]["type"] == "depot"] == [
        "depot",
        "Spandau yard",
    ]


def test_a_leg_across_the_180th_meridian_is_cut(tmp_path):
    text = "id,revenue,quantity,pickup_lat,pickup_lon,delivery_lat,delivery_lon\na,9,1,-17,179.9,-16,-179.9"
    instance = read(io.StringIO(text), depot="-17,179.8", fleet=[{"capacity": 1, "end": "anywhere"}])
    west, east = features(instance, ((1, 2),), tmp_path)[0]["geometry"]["coordinates"]
    assert west[-1] == [180, pytest.approx(-16.5)] and east == [[-180, pytest.approx(-16.5)], [-179.9, -16]]


def test_a_plane_is_refused_before_the_search(tmp_path):
    run = invoke("solve", line_instance(tmp_path / "day.json"), "--out", tmp_path / "plan.geojson")
    assert run.exit_code == 2 and "GeoJSON needs latitudes and longitudes, and the depot has none" in run.stderr
    assert run.stdout == ""
