"""Solve random VROOM problems with pyvroom and with profitroute, from the same file, and compare the two.

scripts/run --peers python scripts/check_vroom.py [--problems 20] [--time-limit 30] [--seed 0]

Our plan must never be dearer, VROOM's plan must score its own cost in `evaluate`, and VROOM must accept our plan.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import vroom

Json = dict[str, Any]
COSTS = ("default", "per_hour", "per_km", "both", "matrix")
TIMESTAMP = 1_900_000_000


def random_problem(dice: np.random.Generator, costs: str) -> Json:
    """Stops share places, and the matrices are neither symmetric nor keep the triangle inequality."""
    shipments, loads = int(dice.integers(6, 15)), int(dice.integers(1, 3))
    points = dice.uniform(0, 20_000, (shipments + 4, 2))
    straight = np.hypot(*(points[:, None] - points).T)
    distances = straight * dice.uniform(1.1, 1.5, straight.shape)
    matrices = {"durations": distances / dice.uniform(9, 14, straight.shape), "distances": distances}
    matrices |= {"costs": distances * dice.uniform(0.05, 0.2, straight.shape)} if costs == "matrix" else {}
    morning = int(dice.choice([0, 8 * 3600, TIMESTAMP]))

    def step(number: int, opens: int) -> Json:
        window = {"time_windows": [[opens, opens + int(dice.integers(2400, 10_000))]]} if dice.random() < 0.8 else {}
        place = int(dice.integers(len(points)))
        return {"id": number, "location_index": place, "service": int(dice.integers(0, 600))} | window

    def shipment(number: int) -> Json:
        opens = morning + int(dice.integers(0, 6 * 3600))
        ends = {"pickup": step(number, opens), "delivery": step(100 + number, opens + int(dice.integers(0, 3600)))}
        return ends | {"amount": dice.integers(1, 6, loads).tolist(), "skills": [1] * (dice.random() < 0.2)}

    def vehicle(number: int) -> Json:
        scale, leave = int(dice.integers(1, 4)), morning + int(dice.integers(0, 3600))
        rates = {
            "per_hour": {"per_hour": 1800 * scale},
            "per_km": {"per_hour": 0, "per_km": 40 * scale},
            "both": {"per_hour": 1800 * scale, "per_km": 30 * scale},
        }.get(costs, {})
        optional = {"end_index": int(dice.integers(3)), "time_window": [leave, leave + 10 * 3600]}
        return {key: value for key, value in optional.items() if dice.random() < 0.75} | {
            "id": 10 * number,
            "start_index": int(dice.integers(3)),
            "capacity": dice.integers(5, 12, loads).tolist(),
            "skills": [1] * (number == 1 or dice.random() < 0.4),
            "costs": {"fixed": int(dice.choice([0, 500, 3000]))} | rates,
        }

    return {
        "vehicles": [vehicle(number) for number in range(1, int(dice.integers(3, 6)))],
        "shipments": [shipment(number) for number in range(1, shipments + 1)],
        "matrices": {"car": {name: np.rint(matrix).astype(int).tolist() for name, matrix in matrices.items()}},
    }


def by_vroom(problem: Json, path: Path, exploration: int = 5) -> Json:
    path.write_text(json.dumps(problem))
    return vroom.Input.from_json(path).solve(exploration, nb_threads=1).to_dict()


def profitroute(*arguments: object) -> Json:
    command = [sys.executable, "-m", "profitroute_cli", *map(str, arguments), "--require-all", "--json"]
    run = subprocess.run(command, capture_output=True, text=True)
    if not run.stdout:
        raise RuntimeError(f"profitroute {arguments[0]} failed: {run.stderr.strip().splitlines()[-1]}")
    return json.loads(run.stdout)


def is_valid_for_vroom(problem: Json, solution: Json, path: Path) -> bool:
    """VROOM refuses to start from steps that break one of its rules."""
    steps = {route["vehicle"]: route["steps"][1:-1] for route in solution["routes"]}
    given = {number: [{"type": step["type"], "id": step["id"]} for step in route] for number, route in steps.items()}
    vehicles = [vehicle | {"steps": given.get(vehicle["id"], [])} for vehicle in problem["vehicles"]]
    try:
        return not by_vroom(problem | {"vehicles": vehicles}, path, exploration=0)["unassigned"]
    except vroom._vroom.VroomInputException:
        return False


def check(dice: np.random.Generator, costs: str, time_limit: float, folder: Path) -> list[str]:
    """Prints one problem's figures, and returns its faults."""
    path, their_path, our_path = (folder / name for name in ("problem.json", "theirs.json", "ours.vroom.json"))
    while (theirs := by_vroom(problem := random_problem(dice, costs), path))["unassigned"]:
        pass
    their_path.write_text(json.dumps(theirs))
    cost, scored = theirs["summary"]["cost"], profitroute("evaluate", path, their_path)
    ours = profitroute("solve", path, "--time-limit", time_limit, "--out", our_path, "--quiet")
    our_cost = np.inf if ours["objective"] is None else -ours["objective"]
    rounding = 0.5 * len(theirs["routes"]) + 1e-6  # VROOM rounds each route's cost
    faults = {
        "VROOM's plan breaks a rule here": not scored["feasible"],
        "VROOM's plan scores another cost": abs(cost + scored["objective"]) > rounding,
        "our plan is dearer": our_cost > -scored["objective"] + 1e-6 * cost,
        "VROOM refuses our plan": our_cost < np.inf
        and not is_valid_for_vroom(problem, json.loads(our_path.read_text()), folder / "steps.json"),
    }
    sizes = f"{len(problem['shipments']):3} shipments, {len(problem['vehicles'])} vehicles, costs {costs + ':':9}"
    print(f"{sizes} VROOM {cost:7}, scored {-scored['objective']:9.1f}, ours {our_cost:9.1f} {ours['status']}", end="")
    return [fault for fault, is_found in faults.items() if is_found]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--problems", type=int, default=20)
    parser.add_argument("--time-limit", type=float, default=30, metavar="S", help="for each of our solves")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="copy the files of each failed problem here")
    arguments, passed = parser.parse_args(), 0
    for number in range(arguments.problems):
        with tempfile.TemporaryDirectory() as folder:
            dice = np.random.default_rng([arguments.seed, number])
            print(f"{number:3}", end="")
            try:
                faults = check(dice, COSTS[number % len(COSTS)], arguments.time_limit, Path(folder))
            except RuntimeError as error:
                faults = [str(error)]
            if faults and arguments.keep:
                shutil.copytree(folder, arguments.keep / str(number), dirs_exist_ok=True)
        print("".join(f"; FAULT: {fault}" for fault in faults), flush=True)
        passed += not faults
    print(f"{passed} passed, {arguments.problems - passed} failed")
    sys.exit(passed < arguments.problems)


if __name__ == "__main__":
    main()
