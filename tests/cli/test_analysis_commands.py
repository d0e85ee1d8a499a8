"""The simulate, report and milp commands, and the script for the Gamma densities."""

import json
import signal
import subprocess
import sys

import pytest

from cli_support import INSTANCES, ROOT, invoke, launch, line_instance, line_request, plan_file

ID = "[red]<b>"


@pytest.fixture
def instance(tmp_path):
    request = line_request(ID, 100, 10, 20, pickup={"x": 10, "y": 0, "window": [50, 60]})
    return line_instance(tmp_path / "day.json", [request, line_request("far", 50, -100, -200)])


@pytest.fixture
def plan(tmp_path):
    return plan_file(tmp_path / "plan.json", (ID, "pickup"), (ID, "delivery"))


def test_simulate_prints_the_mean_beside_the_closed_form(instance, plan):
    run = invoke("simulate", instance, plan, "--wait", "--congestion", 0.1, "--tail", 0.1)
    printed = " ".join(run.stdout.split())
    assert run.exit_code == 0
    for words in (ID, "Closed form 56.00", "Standard error", "5% quantile", "worst 10%"):
        assert words in printed
    assert float(printed.partition("change the mean by ")[2].split()[0]) == pytest.approx(4, abs=0.02)


def test_simulate_as_json_repeats_with_its_seed(instance, plan):
    first, second = (invoke("simulate", instance, plan, "--json", "--wait", "--seed", 5).stdout for _ in range(2))
    figures = json.loads(first)
    assert first == second
    assert (figures["mean"], figures["without_options"]["mean"]) == pytest.approx((60, 56), abs=0.02)


@pytest.mark.parametrize("option", [("--days", 0), ("--tail", 5), ("--congestion", -1), ("--seed", -1)])
def test_simulate_names_a_bad_option(instance, plan, option):
    run = invoke("simulate", instance, plan, *option)
    assert run.exit_code == 2
    assert option[0].lstrip("-") in run.stderr


@pytest.mark.parametrize("command", ["simulate", "report"])
def test_a_broken_plan_is_shown_with_its_broken_rule(instance, tmp_path, command):
    broken = plan_file(tmp_path / "broken.json", (ID, "delivery"), (ID, "pickup"))
    run = invoke(command, instance, broken, *["--out", tmp_path / "report.html"] * (command == "report"))
    assert run.exit_code == 1
    assert "before picking it up" in run.stderr
    assert run.stdout


def test_report_writes_the_page_and_the_plots(instance, plan, tmp_path):
    run = invoke("report", instance, plan, "--out", tmp_path / "r.html", "--plots", tmp_path, "--plot-format", "svg")
    assert run.exit_code == 0
    assert "Nothing is proven" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert (tmp_path / "vehicle-1.svg").exists()


@pytest.mark.parametrize(
    ("objective", "bound", "proved"), [(56, 56, True), (56, 70, False), (56, None, False), (9, 56, False)]
)
def test_report_repeats_a_proof_only_if_the_file_bears_it_out(instance, plan, tmp_path, objective, bound, proved):
    claims = {"status": "optimal", "objective": objective, "bound": bound}
    plan.write_text(json.dumps(json.loads(plan.read_text()) | claims))
    invoke("report", instance, plan, "--out", tmp_path / "r.html")
    assert ("Proven optimal" in (tmp_path / "r.html").read_text(encoding="utf-8")) == proved


def test_report_needs_an_output_that_is_not_its_input(instance, plan):
    before = plan.read_text()
    assert [invoke("report", instance, plan, *options).exit_code for options in ((), ("--out", plan))] == [2, 2]
    assert plan.read_text() == before


def test_milp_prints_both_values_and_writes_a_plan_that_evaluate_accepts(instance, tmp_path):
    run = invoke("milp", instance, "--out", tmp_path / "routes.json", "--export", tmp_path / "model.lp")
    assert run.exit_code == 0
    assert "optimal, objective 60.00" in run.stdout
    assert "under uncertainty: expected profit 56.00" in run.stdout
    assert "x_0_1_1" in (tmp_path / "model.lp").read_text()
    written = json.loads((tmp_path / "routes.json").read_text())
    assert (written["status"], written["objective"]) == ("feasible", pytest.approx(56))
    assert invoke("evaluate", instance, tmp_path / "routes.json").exit_code == 0


def test_milp_can_only_export(instance, tmp_path):
    run = invoke("milp", instance, "--export", tmp_path / "model.mps", "--no-solve")
    assert (run.exit_code, run.stdout) == (0, "")
    assert "ENDATA" in (tmp_path / "model.mps").read_text()
    assert invoke("milp", instance, "--no-solve").exit_code == 2


def test_milp_exits_with_1_if_no_plan_exists(tmp_path):
    heavy = line_instance(tmp_path / "heavy.json", [line_request("a", 9, 1, 2, quantity=5, required=True)])
    run = invoke("milp", heavy, "--json")
    assert (run.exit_code, json.loads(run.stdout)["deterministic"]["status"]) == (1, "infeasible")


def test_ctrl_c_ends_milp_with_its_plan():
    with launch("milp", INSTANCES / "n50-RL-regular.json", "--json", "--time-limit", 100) as process:
        assert any("bound" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        printed, _ = process.communicate(timeout=60)
    figures = json.loads(printed)["deterministic"]
    assert (process.returncode, figures["status"], figures["stop_reason"]) == (130, "feasible", "interrupted")


def test_the_gamma_densities_are_drawn(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts/gamma_densities.py", tmp_path / "figure.svg"], check=True)
    assert "α = 9, β = 0.5" in (tmp_path / "figure.svg").read_text(encoding="utf-8")
