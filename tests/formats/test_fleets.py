"""A mixed fleet as a table, a sheet or a preset, and what the other options do to it."""

import csv
import io
import math

import openpyxl
import pandas
import pytest

from cli_support import ROOT, invoke
from profitroute import InputError, VehicleType, read, read_config, write_instance

pytestmark = pytest.mark.filterwarnings("error")
SAMPLES = ROOT / "configs/samples"
ORDERS, FLEET, PALLETS = SAMPLES / "pallets.csv", SAMPLES / "fleet.csv", ROOT / "configs/days/pallets-20.json"
DEPOT = {"depot": "52.47,13.385"}
PRESET = """
depot = [52.47, 13.385]
[[fleet]]
id = "7.5 t"
capacity = {pallets = 12, weight = "2800 kg"}
fixed_cost = 90
distance_cost = 1.1
shift = ["7:30", "17:00"]
skills = ["tail lift"]
[[fleet]]
id = "van"
capacity = "weight=1.2t, pallets=6"
fixed_cost = "€45"
distance_cost = 0.7
start = {name = "Spandau yard", lat = 52.5361, lon = 13.2034}
shift = "7:30-16:00"
[[fleet]]
id = "hired van"
capacity = {pallets = 6, weight = "1200 kg"}
fixed_cost = 60
distance_cost = 0.6
end = "anywhere"
shift = "11:00-17:00"
"""


def sample(**options):
    return read(ORDERS, **DEPOT | {"fleet": FLEET} | options)


def day(fleet, more="pickup_latest", cell="9:00", **options):
    text = f"id,revenue,quantity,pickup_lat,pickup_lon,delivery_lat,delivery_lon,{more}\n"
    text += f"a,9,1,52.5,13.4,52.55,13.3,{cell}"
    return read(io.StringIO(text), fleet=io.StringIO(fleet), **DEPOT | {"day_start": "7:00"} | options)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, source in sheets.items():
        sheet = book.create_sheet(name)
        for row in csv.reader(source.read_text(encoding="utf-8").splitlines()):
            sheet.append(row)
    book.save(path)
    return path


def test_the_sample():
    instance = sample()
    assert [kind[:11] for kind in instance.vehicle_kinds] == [
        ("7.5 t", 1, (12, 2800), 90, None, 0, 0, 450, 1020, 1.1, {"tail lift"}),
        ("van", 1, (6, 1200), 45, None, 29, 29, 450, 960, 0.7, set()),
        ("hired van", 1, (6, 1200), 60, None, 0, None, 660, 1020, 0.6, set()),
    ]
    assert (instance.stops[29].name, instance.stops[29].lat) == ("Spandau yard", 52.5361)
    assert (instance.requests[2].quantity, instance.requests[2].skills) == ((5, 1500), ("tail lift",))
    assert instance.load_names == ("pallets", "weight (kg)")


def test_every_source_gives_the_same_fleet(tmp_path):
    (tmp_path / "inline.toml").write_text(PRESET, encoding="utf-8")
    (tmp_path / "fleet.csv").write_bytes(FLEET.read_bytes())
    (tmp_path / "file.toml").write_text('fleet = "fleet.csv"\ndepot = "52.47,13.385"')
    both = workbook(tmp_path / "day.xlsx", Vehicles=FLEET, Orders=ORDERS)
    write_instance(sample(), tmp_path / "day.json")
    readings = [
        *(read(ORDERS, **read_config(tmp_path / name).instance) for name in ("inline.toml", "file.toml")),
        read(both, **DEPOT),
        read(both, sheet="Orders", **DEPOT),
        read(workbook(tmp_path / "odd.xlsx", One=ORDERS, Two=FLEET), fleet_sheet="two", **DEPOT),
        sample(fleet=both),
        sample(fleet=pandas.read_csv(FLEET)),
        read(tmp_path / "day.json"),
        read(tmp_path / "day.json", fleet=FLEET),
    ]
    assert {instance.fingerprint for instance in readings} == {sample().fingerprint}


def test_a_fleets_sheet_yields_to_vehicles_and_capacity_with_a_warning(tmp_path):
    both = workbook(tmp_path / "day.xlsx", Orders=SAMPLES / "orders.csv", Fleet=FLEET)
    with pytest.warns(UserWarning, match="the sheet 'Fleet' looks like a fleet, but is NOT applied"):
        assert read(both, vehicles=2, capacity=12, day_start="7:30", **DEPOT).extensions == ()


@pytest.mark.parametrize(
    ("fleet", "field", "values"),
    [
        ("Type;Count;Capacity\nvan;3;4,5\ntruck;0;9", "vehicles", [3]),
        ("Type;Count;Capacity\nvan;3;4,5\ntruck;1;9\nTotal;4;", "capacity", [(4.5,), (9,)]),
        ("name,capacity,available\na,4,yes\nb,4,no\nc,4,", "id", ["a"]),
        ("type,plate,capacity\nvan,B-1,4\nvan,B-2,4", "id", ["B-1", "B-2"]),
        ("capacity,count\n4,1\n9,1", "id", ["1", "2"]),
        ("id,payload\na,900 kg\nb,3.5 t", "capacity", [(900,), (3500,)]),
        ("id,capacity,Fixed cost (EUR)\na,4,€ 90\nb,4,", "fixed_cost", [90, 0]),
        ("id,capacity,cost per mile\na,4,1.609344\nb,4,0.5/km\nc,4,", "distance_cost", [1, 0.5, 1]),
        ("id,capacity,max hours\na,4,8\nb,4,7:30\nc,4,90 min\nd,4,", "max_duration", [480, 450, 90, None]),
        ("id,capacity,start,end\na,4,6:00,2pm\nb,4,,", "leave", [360, 420]),
        ("id,capacity,shift_start,shift_end\na,4,22:00,6:00\nb,4,,15:00\nc,4,8:00,", "due", [1800, 900, math.inf]),
        ("id,capacity,returns\na,4,yes\nb,4,no\nc,4,", "end", [0, None, 0]),
        ('id,capacity,start,end\na,4,"52.4,13.2",depot\nb,4,"52.4,13.2",\nc,4,"52.47,13.385",', "end", [0, 3, 0]),
        ("id,capacity,start,lat,lon\na,4,north,,\nb,4,north,52.6,13.4", "start", [3, 3]),
        ("id,capacity,ADR,skills\na,4,x,crane; Cold\nb,4,,cold", "skills", [{"ADR", "crane", "Cold"}, {"Cold"}]),
    ],
)
def test_columns(fleet, field, values):
    assert [getattr(kind, field) for kind in day(fleet).vehicle_kinds] == values


@pytest.mark.parametrize(("heading", "cell"), [("skills", "tail-lift"), ("Tail Lift?", "yes")])
def test_an_order_names_a_skill_in_its_own_spelling(heading, cell):
    assert day("id,capacity,Tail lift\na,4,yes", heading, cell).requests[0].skills == ("Tail lift",)


@pytest.mark.parametrize(("heading", "cell"), [("skills", "Ramp"), ("Ramp", "yes")])
def test_a_skill_that_no_vehicle_has_still_counts(heading, cell):
    assert "no vehicle has the skill 'Ramp': row 2" in "".join(day("id,capacity,Ramp\na,4,no", heading, cell).notes)


def test_vehicles_with_their_own_homes_and_shifts_need_no_depot_and_no_day():
    fleet = "driver,capacity,home_lat,home_lon,shift\nA,4,52.4,13.2,22:00-6:00\nB,4,52.6,13.4,20:00-4:00"
    instance = day(fleet, cell="1:00", depot=None, day_start=None)
    assert [(k.leave, k.due, instance.stops[k.start].lat) for k in instance.vehicle_kinds] == [
        (1320, 1800, 52.4),
        (1200, 1680, 52.6),
    ]
    assert instance.requests[0].pickup.window == (1200, 1500)


def test_a_limit_that_the_orders_lack_is_dropped_and_a_rule_that_we_lack_gets_a_warning():
    with pytest.warns(UserWarning, match="the fleet's column 'break' looks like a limit"):
        instance = day("id,capacity,volume,break,colour\na,4,11,45,red")
    assert instance.vehicle_kinds[0].capacity == (4,)
    assert {"the fleet: ignored column: 'colour'"} < set(instance.notes) and "limit on 'volume'" in str(instance.notes)


@pytest.mark.parametrize(
    ("fleet", "options", "message"),
    [
        ("id,capacity\na,4\na,5", {}, "row 3: duplicate id 'a', also in row 2"),
        ("id,capacity\na,four", {}, "row 2, column 'capacity': 'four' is not a number"),
        ("id,capacity,count\na,4,1.5", {}, "row 2: vehicles must be a whole number"),
        ("id,capacity\na,1,200", {}, "row 2: the row has 3 cells"),
        ("id,capacity,count\na,4,0", {}, "no vehicles left"),
        ("id,capacity", {}, "the fleet has no vehicles"),
        ("id,count\na,1", {}, r"'a' \(row 2\) has no capacity"),
        ("id,quantity\na,1", {}, "could be the number of vehicles or their capacity"),
        ("id,pallets,weight\na,4,800", {}, "no column is surely for the vehicles' limit on 'pallets'"),
        ("id,capacity,start\na,4,north", {}, r"the fleet's 'a' \(the StringIO, row 2\): 'north' needs coordinates"),
        ("id,capacity,start\na,4,last stop", {}, "'last stop' is no start"),
        ("id,capacity,start_x,start_y\na,4,1,2", {}, "it has x and y, but the orders do not"),
        ("id,capacity,start_lat,start_lon\na,4,52.4,", {}, "row 2: start: give x and y, or lat and lon"),
        ("id,capacity,start_lat,start_lon\na,4,13.2,52.4", {}, "look swapped in the depot 'a start'"),
        ("id,capacity,start,lat,lon\na,4,n,52.4,13\nb,4,n,52.5,13", {}, "two different places called 'n'"),
        ("id,capacity,shift\na,4,9:00-8:00", {}, "its shift starts at 9:00 and ends at 8:00"),
        ("id,capacity,shift_start\na,4,480", {}, "480.* is a number, but the other times are clock times"),
        ("id,capacity\na,4", {"capacity": 9}, "--capacity would have no effect"),
        ("id,capacity\na,4\nb,4", {"vehicles": 3}, "as in --vehicles 'a=3'"),
        ("id,capacity\nvan,4", {"vehicles": "vann=3"}, "did you mean 'van'"),
        (ORDERS.read_text(encoding="utf-8"), {}, "a table of orders, not a fleet"),
    ],
)
def test_refusals(fleet, options, message):
    with pytest.raises(InputError, match=message):
        day(fleet, **options)


def test_options_fill_what_a_fleets_rows_leave_open():
    instance = day("id,capacity,fixed_cost\na,4,10\nb,,", capacity=9, fixed_cost=50, vehicles="b=3")
    assert [kind[1:4] for kind in instance.vehicle_kinds] == [(1, (4,), 10), (3, (9,), 50)]
    assert "--fixed-cost does not apply where the fleet gives its own: 'a'" in instance.notes


def test_options_override_every_type_of_an_instance_file():
    kinds = read(PALLETS, fixed_cost=5, distance_cost=2, max_duration="8h", vehicles={"7.5 t": 0}).vehicle_kinds
    assert [(k.id, k.fixed_cost, k.distance_cost, k.max_duration) for k in kinds] == [
        ("12 t", 5, 2, 480),
        ("hired van", 5, 2, 480),
    ]
    for options in ({"capacity": [9, 900]}, {"vehicles": 2}):
        with pytest.raises(InputError, match=r"'12 t', '7\.5 t', 'hired van'"):
            read(PALLETS, **options)


def test_a_fleet_replaces_that_of_an_instance_file():
    (kind,) = read(PALLETS, fleet=[VehicleType("own", 2, (9, 900), start="north", shift=(400, 900))]).vehicle_kinds
    assert (kind.id, kind.vehicles, kind.start, kind.due) == ("own", 2, 41, 900)
    with pytest.raises(InputError, match="the file's matrices have no row for 'own start'"):
        read(PALLETS, fleet=[{"id": "own", "capacity": [9, 900], "start": [3, 3]}])


def test_the_flag_displaces_a_presets_vehicles_and_the_command_lists_the_types(tmp_path):
    flags = "--config", SAMPLES / "orders.toml", "--fleet", FLEET, "--out", tmp_path / "day.json"
    said = invoke("convert", ORDERS, *flags).stderr
    assert "  hired van: 1 vehicle of capacity 6 pallets and 1,200 weight (kg), " in said
    assert "from the depot ending anywhere, 11:00 to 17:00, 60 a vehicle, 0.6 a km" in said
    assert "it is also an input" in invoke("convert", ORDERS, *flags[:4], "--out", FLEET).stderr


def test_a_cost_that_only_some_vehicles_lack_gets_a_note(tmp_path):
    (tmp_path / "fleet.csv").write_text(FLEET.read_text(encoding="utf-8").replace(",1.1,", ",n/a,"), encoding="utf-8")
    instance = sample(fleet=tmp_path / "fleet.csv")
    assert instance.fleet[0].distance_cost is None
    assert any("'cost per km' has no number in row 2" in note for note in instance.notes)


def test_decimal_hours_that_look_like_hours_and_minutes_get_a_note():
    assert "8.30 in 'max hours' was read as 498 min; else write 8:30" in str(
        day("id,capacity,max hours\na,4,8.30").notes
    )
    assert "was read as" not in str(day("id,capacity,max hours\na,4,8.5\nb,4,7.75").notes)
