"""Workbooks as people leave them. The .xls and .ods files were saved by LibreOffice from the .xlsx file."""

import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from profitroute import InputError, read

DATA = Path(__file__).parents[1] / "data"
OPTIONS = {"depot": "52.47,13.385", "vehicles": 2, "capacity": "2000 kg", "day_start": "22:00"}


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_every_kind_shows_what_its_user_sees(suffix):
    """A hidden sheet, a title, a header in two rows, a hidden row, a merged cell, formats with units, and a total."""
    instance = read(DATA / f"formats/orders.{suffix}", **OPTIONS)
    assert [(r.id, r.revenue, r.quantity, r.required) for r in instance.requests] == [
        ("007", 1200.5, 450, True),
        ("C  3", 160, 1200, False),
    ]
    assert [(r.pickup.window, r.pickup.service, r.delivery.window[1]) for r in instance.requests] == [
        ((1350, 1500), 30, 1560),
        ((1350, 1500), 4.5, 1590),
    ]
    assert "hidden or filtered out: row 5" in str(instance.notes)
    with pytest.raises(InputError, match="unknown sheet 'Monday'"):
        read(DATA / f"formats/orders.{suffix}", sheet="Monday", **OPTIONS)


def test_reading_a_small_file_claims_little_memory():
    script = (
        "import sys, tracemalloc\n"
        "from profitroute import read\n"
        "tracemalloc.start()\n"
        "read(sys.argv[1], depot='52.47,13.385', vehicles=2, capacity=12, day_start='7:30')\n"
        "print(tracemalloc.get_traced_memory()[1], 'pandas' in sys.modules or 'openpyxl' in sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", script, DATA / "inputs/berlin.csv"], capture_output=True, check=True)
    peak, loaded_extras = run.stdout.split()
    assert int(peak) < 10e6 and loaded_extras == b"False"


def test_rows_that_were_struck_through_squeezed_or_added_below(tmp_path):
    book = openpyxl.Workbook()
    for line in (DATA / "inputs/berlin.csv").read_text().splitlines():
        book.active.append(line.split(","))
    book.active.append(["Exported on Monday"])
    book.active["A2"].font = openpyxl.styles.Font(strike=True)
    book.active.row_dimensions[3].height = 0.25
    book.active.merge_cells("F4:G4")
    book.save(tmp_path / "day.xlsx")
    instance = read(tmp_path / "day.xlsx", **OPTIONS | {"day_start": "7:30"})
    assert [request.id for request in instance.requests] == ["A", "C"]
    for note in ("struck through: row 2", "filtered out: row 3", "and columns: from row 4", "remarks: row 5"):
        assert note in str(instance.notes)
