"""What needs a process of its own: signals, the command's clock and a terminal."""

import json
import os
import pty
import signal
from contextlib import suppress

import pytest

from cli_support import INSTANCES, launch, line_instance

ENDLESS = [INSTANCES / "n20-FL-regular.json", "--method", "paper", "--workers", 1]
OPTIMUM = 28589.59
PATIENCE = 300  # the first run may have to compile


def wait_for_line(process, word):
    assert any(word in line for line in process.stderr), f"never said {word!r}"


@pytest.mark.parametrize(
    ("number", "phase"), [(signal.SIGINT, "search"), (signal.SIGTERM, "search"), (signal.SIGINT, "starting")]
)
def test_a_signal_leaves_the_best_plan_and_a_true_bound(tmp_path, number, phase):
    with launch("solve", *ENDLESS, "--out", tmp_path / "plan.json", "--time-limit", PATIENCE) as process:
        wait_for_line(process, f" {phase} ")
        process.send_signal(number)
        stdout, stderr = process.communicate()
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert process.returncode == 130 and "(interrupted)" in stdout and "Traceback" not in stderr
    assert plan["status"] == "feasible" and plan["bound"] >= OPTIMUM >= plan["objective"] - 0.01


@pytest.mark.parametrize("data_arrives", [True, False])
def test_a_signal_while_reading(tmp_path, data_arrives):
    os.mkfifo(tmp_path / "pipe")
    # Opening the pipe waits until the command reads it.
    with launch("solve", tmp_path / "pipe", "--workers", 1, "--json") as process, open(tmp_path / "pipe", "wb") as pipe:
        process.send_signal(signal.SIGTERM)
        if data_arrives:
            pipe.write(ENDLESS[0].read_bytes())
            pipe.close()
        stdout, stderr = process.communicate()
    assert process.returncode == 130
    assert json.loads(stdout)["bound"] >= OPTIMUM if data_arrives else "while reading" in stderr


def test_a_command_with_nothing_to_save_ends_on_a_signal(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with launch("convert", tmp_path / "pipe") as process, open(tmp_path / "pipe", "wb"):
        process.send_signal(signal.SIGTERM)
        assert process.communicate() == ("", "Interrupted.\n")
    assert process.returncode == 130


def test_the_time_limit_counts_from_the_start_of_the_command():
    with launch("solve", *ENDLESS, "--time-limit", 0.05, "--json") as process:
        plan = json.loads(process.communicate()[0])
    # The imports alone outlast the limit, so nothing is left for the search.
    assert process.returncode == 0 and plan["bound"] >= OPTIMUM
    assert (plan["stats"]["stop_reason"], plan["stats"]["nodes"]) == ("time limit", 0)


def test_a_terminal_gets_the_live_view_and_stdout_only_the_plan(tmp_path):
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80"}
    with launch("solve", *ENDLESS, "--json", "--time-limit", PATIENCE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        while b"Worker 1" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        with suppress(OSError):  # Linux reports a closed terminal as an error
            while more := os.read(screen, 4096):
                shown += more
        assert json.loads(process.stdout.read())["status"] == "feasible"
    os.close(screen)
    assert all(word in shown for word in (b"Best plan", b"Bound", b"Gap", b"Subtrees", b"a second", b"Time"))
    assert shown.rfind(b"\x1b[?25h") > shown.rfind(b"\x1b[?25l"), "the cursor stayed hidden"


def test_an_ascii_terminal_still_gets_the_plan(tmp_path):
    day = line_instance(tmp_path / "day.json")
    day.write_text(day.read_text().replace("near", "N\\u00e4he"))
    with launch("solve", day, "--workers", 1, env=os.environ | {"PYTHONIOENCODING": "ascii"}) as process:
        assert "N\\xe4he" in process.communicate()[0]
    assert process.returncode == 0
