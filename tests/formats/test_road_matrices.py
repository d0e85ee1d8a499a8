"""Road matrices as CSV and as routing servers' saved replies."""

import json

import numpy as np
import pytest

from profitroute import InputError, read, write_instance

NO_PLACES = "id,revenue,quantity\nr1,9,1\n"
PLACES = "id,revenue,quantity,pickup_lat,pickup_lon,delivery_lat,delivery_lon\nr1,9,1,52.1,13,52,13.2\n"
MATRIX = [[0, 1.5, 2], [3, 0, 4000], [5, 6, 0]]
REPLY = {
    "code": "Ok",
    "durations": [[0, 60, 120], [90, 0, 30], [600, 6, 0]],
    "distances": [[0, 1500, 2000], [3000, 0, 4e6], [5000, 6000, 0]],
    "sources": [{"location": place, "distance": 4.2} for place in ([13, 52], [13, 52.1], [13.2, 52])],
}


@pytest.fixture
def with_matrix(tmp_path):
    def read_both(option, content, orders=NO_PLACES, **options):
        (tmp_path / "orders.csv").write_text(orders)
        (tmp_path / "roads").write_text(content if isinstance(content, str) else json.dumps(content))
        options |= {option: tmp_path / "roads", "depot": "52,13" if orders == PLACES else None}
        return read(tmp_path / "orders.csv", vehicles=1, capacity=1, **options)

    return read_both


@pytest.mark.parametrize(
    "text",
    [
        "0,1.5,2\n3,0,4000\n5,6,0\n",
        "0.0e+00,1.5e+00,2e0\n3.000,0.000,4.0e+03\n5.000,6.000,0.000\n",
        "0,000;1,500;2,000\n3,000;0,000;4000,000\n5,000;6,000;0,000\n",
        "0 1.5 2\n3  0 4000\n5 6 0",
        "Kilometres\n\n0;1,5;2;\n3;0;4.000;\n5;6;0;\n",
        ",1.5,2\n3,-,4000\n5,6,\n",
        "0,1,2\n0,1.5,2\n3,0,4000\n5,6,0\n",
        ",0,1,2\n0,0,1.5,2\n1,3,0,4000\n2,5,6,0\n",
        "\tHome\tMill\tShop\nHome\t0\t1.5\t2\nMill\t3\t0\t4000\nShop\t5\t6\t0\n",
        "km,delivery r1,Depot,r1_pickup\nr1 pickup,4000,3,0\ndepot,2,0,1.5\nr1 delivery,0,5,6\n",
    ],
)
def test_csv_matrices(with_matrix, text):
    instance = with_matrix("distances", text)
    assert instance.distance_matrix.tolist() == instance.duration_matrix.tolist() == MATRIX


def test_a_speed_turns_road_distances_into_minutes(with_matrix):
    assert with_matrix("distances", "0,1.5,2\n3,0,4\n5,6,0", speed=30).duration_matrix[1].tolist() == [6, 0, 8]
    assert with_matrix("distances", "0,1.5,2\n3,0,4\n5,6,0", PLACES).duration_matrix[1].tolist() == [4.5, 0, 6]


def test_an_osrm_reply_is_read_in_minutes_and_kilometres(with_matrix):
    for orders in (PLACES, NO_PLACES):
        instance = with_matrix("osrm", REPLY, orders)
        assert (instance.distance_matrix.tolist(), instance.duration_matrix[1].tolist()) == (MATRIX, [1.5, 0, 0.5])


def test_a_reply_with_durations_alone(with_matrix):
    instance = with_matrix("osrm", REPLY | {"distances": None}, PLACES, detour=1)
    assert (instance.duration_matrix[0, 1], instance.distance_matrix[0, 1]) == pytest.approx((1, 11.1195), rel=1e-4)
    with pytest.raises(InputError, match="annotations=duration,distance"):
        with_matrix("osrm", REPLY | {"distances": None})


@pytest.mark.parametrize(
    ("option", "content", "message"),
    [
        ("distances", "0,1,2\n3,0,4\n", "must have 3 rows"),
        ("distances", "0,7,2\n3,0,4\n5,6,0\n1,1,1\n", "must have 3 rows"),
        ("distances", "0,1,2\n3,0\n5,6,0\n", "row 2: the matrix must have 3 columns"),
        ("distances", "0,1,2\n3,0,-4\n5,6,0\n", "row 2, column 3: .*negative"),
        ("distances", "0;1;2\n3;0;4.000\n5;6;0\n", "row 2, column 3: '4.000' could be"),
        ("distances", "depot,r1 pickup,r2 delivery\n0,1,2\n3,0,4\n5,6,0\n", "'r2 delivery' names no stop"),
        ("osrm", REPLY | {"durations": [[0, -60, 1], [1, 0, 1], [1, 1, 0]]}, "must not be negative"),
        ("osrm", {"error": {"code": 6004, "message": "Too large"}}, "the server answered 'Too large'"),
        ("osrm", {"error_code": 154, "error": "Path distance exceeds"}, "the server answered 'Path distance"),
        ("osrm", REPLY | {"metadata": {"query": {"units": "yd"}}}, "distances are in 'yd'"),
        ("osrm", {"sources_to_targets": [[{"time": 0, "distance": 0, "to_index": 2}]]}, "out of order"),
        ("osrm", REPLY | {"sources": [{"lat": 13, "lon": 52}]}, "latitude and longitude look swapped"),
        ("osrm", REPLY | {"durations": [[0]]}, "durations must have 3 rows"),
        ("osrm", REPLY | {"sources": REPLY["sources"][::-1]}, r"sources\[0\] lies 13.7 km from the depot"),
        ("osrm", {"code": "TooBig", "message": "Too many"}, "OSRM answered 'TooBig'"),
    ],
)
def test_bad_matrices(with_matrix, option, content, message):
    with pytest.raises(InputError, match=f"roads: .*{message}"):
        with_matrix(option, content, PLACES)


MILES = [[cell / 1.609344 for cell in row] for row in MATRIX]
TRIPS = [
    [{"time": time, "distance": distance} for time, distance in zip(*rows, strict=True)]
    for rows in zip(REPLY["durations"], MATRIX, strict=True)
]
OTHER_SERVERS = {
    "openrouteservice": REPLY | {"code": None, "metadata": {"query": {}}},
    "openrouteservice in km": REPLY | {"distances": MATRIX, "metadata": {"query": {"units": "km"}}},
    "openrouteservice in miles": REPLY | {"distances": MILES, "metadata": {"query": {"units": "mi"}}},
    "valhalla": {"sources_to_targets": TRIPS, "targets": [[{"lat": 52, "lon": 13}]]},
    "concise valhalla": {"sources_to_targets": {"durations": REPLY["durations"], "distances": MILES}, "units": "miles"},
}


@pytest.mark.parametrize("server", OTHER_SERVERS)
def test_other_servers_replies(with_matrix, server):
    instance = with_matrix("osrm", OTHER_SERVERS[server], PLACES)
    assert instance.distance_matrix == pytest.approx(np.array(MATRIX))
    assert instance.duration_matrix[1].tolist() == [1.5, 0, 0.5]


@pytest.mark.parametrize(
    ("option", "content"),
    [
        ("distances", "0,1,2\n3,0,\n5,6,0\n"),
        ("durations", "0,1,2\n3,0,inf\n5,6,0\n"),
        ("osrm", REPLY | {"durations": [[0, 1, 1], [1, 0, None], [1, 1, None]]}),
        ("osrm", {"sources_to_targets": [TRIPS[0], [*TRIPS[1][:2], {"time": None, "distance": None}], TRIPS[2]]}),
    ],
)
def test_an_unreachable_pair_is_kept_and_noted(with_matrix, tmp_path, option, content):
    instance = with_matrix(option, content, PLACES)
    assert np.argwhere(instance.unreachable).tolist() == [[1, 2]]
    assert "from the pickup of 'r1' to the delivery of 'r1'" in str(instance.notes)
    write_instance(instance, tmp_path / "day.json")
    assert np.argwhere(read(tmp_path / "day.json").unreachable).tolist() == [[1, 2]]


def test_one_triangle_is_mirrored(with_matrix):
    assert with_matrix("distances", "0,,\n3,0,\n5,6,0\n").distance_matrix.tolist() == [[0, 3, 5], [3, 0, 6], [5, 6, 0]]


def test_the_units_of_a_csv_matrix(with_matrix):
    metres = "0,14000,17000\n14000,0,22000\n17000,22000,0\n"
    assert "--matrix-units" in str(with_matrix("distances", metres, PLACES).notes)
    assert with_matrix("distances", metres, PLACES, matrix_units="m,s").distance_matrix[0, 1] == 14
    assert with_matrix("distances", "Distance (metres)\n" + metres, PLACES).distance_matrix[0, 1] == 14
    seconds = "0,1200,1500\n1200,0,1800\n1500,1800,0\n"
    assert "no road allows" in str(with_matrix("durations", seconds, PLACES).notes)
    assert with_matrix("durations", seconds, PLACES, matrix_units="s").duration_matrix[0, 1] == 20


def test_a_stop_moved_to_a_road_is_noted(with_matrix):
    reply = REPLY | {"sources": [{"location": [13, 52.02], "snapped_distance": 2300}]}
    assert "the depot (2.3 km)" in str(with_matrix("osrm", reply, PLACES).notes)


def test_a_unit_for_a_reply_counts_only_where_it_names_none(with_matrix):
    for reply in (REPLY | {"distances": MILES}, OTHER_SERVERS["openrouteservice in km"]):
        assert with_matrix("osrm", reply, PLACES, matrix_units="mi").distance_matrix == pytest.approx(np.array(MATRIX))
