"""Matrices in which stops that share an address share a row."""

import io
import json

import numpy as np
import pytest

from profitroute import InputError, read

# The yard, the mill, the shop and a driver's home. No two trips are alike.
TRIPS = np.array([[0, 11, 12, 13], [21, 0, 22, 23], [31, 32, 0, 33], [41, 42, 43, 0]])
NAMES, ROWS_OF_NODES = ["Yard", "Mill", "Shop", "Home"], [0, 1, 2, 2, 0]
POINTS = [(52.47, 13.38), (52.5, 13.4), (52.55, 13.3), (52.4, 13.2)]


def orders(field, keys):
    header = f"id,revenue,quantity,pickup_{field},delivery_{field}"
    return io.StringIO(f"{header}\na,9,1,{keys[1]},{keys[2]}\nb,9,1,{keys[2]},{keys[0]}")


def matrix_file(folder, labels=None, down=range(4), across=range(4), top=True, side=True):
    rows = [[labels[row]] * side + TRIPS[row, across].tolist() for row in down] if labels else TRIPS.tolist()
    rows = [[""] * side + [labels[column] for column in across]] * top + rows if labels else rows
    (folder / "matrix.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    return folder / "matrix.csv"


def expected(rows=ROWS_OF_NODES):
    return TRIPS[np.ix_(rows, rows)].tolist()


def distances(source, **options):
    return read(source, **{"vehicles": 1, "capacity": 9} | options).distance_matrix.tolist()


@pytest.mark.parametrize("field", ["name", "address", "place", "location"])
@pytest.mark.parametrize(
    "layout", [{}, {"down": [3, 1, 0, 2], "across": [2, 0, 3, 1]}, {"top": False}, {"side": False}]
)
def test_labels_name_the_places(tmp_path, field, layout):
    path = matrix_file(tmp_path, NAMES, **layout)
    assert distances(orders(field, [name.upper() for name in NAMES]), distances=path, depot_place="Yard") == expected()


@pytest.mark.parametrize("labels", [None, ["0", "1", "2", "3"], ["1", "2", "3", "4"], ["704", "12", "3", "90"]])
def test_numbers_are_labels_where_there_are_any_and_else_rows_from_0(tmp_path, labels):
    keys = labels or range(4)
    assert distances(orders("place", keys), distances=matrix_file(tmp_path, labels), depot_place=keys[0]) == expected()


def test_a_sites_number_does_not_reorder_a_matrix_by_stop(tmp_path):
    by_stop = np.arange(25).reshape(5, 5)
    np.savetxt(tmp_path / "matrix.csv", by_stop, "%d", ",")
    assert distances(orders("location", [3, 4, 1]), distances=tmp_path / "matrix.csv") == by_stop.tolist()


def test_a_vehicles_start_has_its_row(tmp_path):
    for labels, keys, column in (
        (["depot", *NAMES[1:]], ["depot", *NAMES[1:]], "start"),
        (None, range(4), "start_index"),
    ):
        fleet = io.StringIO(f"id,{column}\na,{keys[3]}\nb,")
        found = distances(orders("place", keys), distances=matrix_file(tmp_path, labels), fleet=fleet, vehicles=None)
        assert found == expected([*ROWS_OF_NODES, 3])


def test_an_instance_file_with_places_takes_a_matrix_by_place(tmp_path):
    request = {"id": "a", "revenue": 9, "quantity": 1, "pickup": {"place": 2}, "delivery": {"place": 1}}
    source = io.StringIO(json.dumps({"depot": {"place": 0}, "requests": [request]}))
    assert distances(source, distances=matrix_file(tmp_path)) == expected([0, 2, 1])


@pytest.mark.parametrize(
    ("keys", "labels", "options", "message"),
    [
        (NAMES, NAMES, {}, "no label is the place of the depot.*--depot-place"),
        (["Yard", "Mil", "Shop"], NAMES, {"depot_place": "Yard"}, "no label is 'Mil', the place of the pickup of 'a'"),
        ([0, 1, 4], None, {}, "the place of the pickup of 'b' is '4', .* its 4 rows count from 0"),
        (NAMES, None, {}, "must have 5 rows .* for a row for each address"),
    ],
)
def test_refusals(tmp_path, keys, labels, options, message):
    with pytest.raises(InputError, match=f"matrix.csv: .*{message}"):
        distances(orders("place", keys), distances=matrix_file(tmp_path, labels), **options)


def test_a_reply_may_list_each_address_once_in_any_order(tmp_path):
    def with_reply(order):
        table = (1000 * TRIPS[np.ix_(order, order)]).tolist()
        sources = [{"location": [POINTS[row][1], POINTS[row][0] + 0.001], "distance": 111.2} for row in order]
        (tmp_path / "reply.json").write_text(json.dumps({"distances": table, "durations": table, "sources": sources}))
        text = "id,revenue,quantity,pickup_lat,pickup_lon,delivery_lat,delivery_lon\n"
        text += "a,9,1,52.5,13.4,52.55,13.3\nb,9,1,52.55,13.3,52.47,13.38"
        return distances(io.StringIO(text), osrm=tmp_path / "reply.json", depot=POINTS[0])

    assert with_reply([2, 0, 1]) == expected()
    with pytest.raises(InputError, match="none is at the pickup of 'a'"):
        with_reply([2, 0, 3])
