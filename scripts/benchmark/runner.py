"""Run jobs, each as a whole command in a process of its own."""

import json
import math
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from instances import as_flags, as_keywords, instance_file, reading_options
from measure import hardware, measure
from on_the_road import replan_and_quote
from profitroute.formats import read, write_instance
from profitroute.model.evaluate import evaluate
from profitroute.runtime.resources import usable_cores
from records import ROOT, ROUNDING, Record, Records, best_known
from suites import DAYS, GROUPS, LADDER, PEERS, Job
from traffic import gains

SOLVE = ["-m", "profitroute_cli", "solve", "--quiet"]
_DAYS = [job for group in DAYS for job in GROUPS[group]]


@dataclass
class Runner:
    records: Records
    public: Path | None
    time_cap: float | None
    workers: int | None
    again: bool
    dry_run: bool
    baseline: Path | None
    _warm: set[str] = field(default_factory=set)

    def run(self, job: Job) -> None:
        print(f"{job.role:11}{job.instance:28}", end="", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            print(self._run(job, Path(folder)), flush=True)

    def _run(self, job: Job, folder: Path) -> str:
        if job.role == "baseline" and not self.baseline:
            return "skipped: no --baseline"
        limit = self._limit(job)
        if limit is None:
            return "skipped: the priced run sets its time, and is missing"
        if self._is_measured(job, limit):
            return "already measured"
        if self._paper_gave_up(job, limit):
            return "skipped: a smaller instance was not proved"
        path = instance_file(job.instance, self.public, folder)
        if path is None:
            return "skipped: not found under --public"
        if self.dry_run:
            return f"would run for up to {limit:.0f} s"
        by_role = {"replay": self._replay, "replan": self._replan, "traffic": self._traffic}
        by_role |= dict.fromkeys(PEERS, self._peer)
        try:
            record = by_role.get(job.role, self._solve)(job, path, limit, folder)
        except subprocess.CalledProcessError as error:
            return f"FAILED with exit code {error.returncode}"
        self._keep(job, record | {"time_limit": limit})
        return _summary(job, record)

    def _limit(self, job: Job) -> float | None:
        cap = self.time_cap or math.inf
        if job.time_limit is not None:
            return min(job.time_limit, cap)
        ours = self.records.get("priced", job.instance)
        return min(ours["wall"], ours["time_limit"], cap) if ours else None

    def _keep(self, job: Job, record: Record) -> None:
        self.records.add({"role": job.role, "instance": job.instance, "hardware": hardware()} | record)

    def _is_measured(self, job: Job, limit: float) -> bool:
        earlier = self.records.get(job.role, job.instance)
        if self.again or not earlier:
            return False
        if job.time_limit is None:
            return earlier["time_limit"] >= limit  # more time can only favour a peer
        return earlier["time_limit"] >= limit or earlier["status"] == "optimal"

    def _paper_gave_up(self, job: Job, limit: float) -> bool:
        if job.role != "paper" or job.instance not in LADDER:
            return False
        smaller = (self.records.get("paper", name) for name in LADDER[: LADDER.index(job.instance)])
        return any(run and run["status"] != "optimal" and run["time_limit"] >= limit for run in smaller)

    def _warm_up(self, python: str, folder: Path) -> None:
        """Fill the compile cache and Python's own, so that only the first-run jobs pay for compiling."""
        if python not in self._warm:
            subprocess.run([python, "-m", "compileall", "-q", ROOT / "engine", ROOT / "cli"], check=True)
            command = [python, *SOLVE, str(instance_file(LADDER[0], None, folder)), "--workers=1"]
            subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
            self._warm.add(python)

    def _solve(self, job: Job, path: Path, limit: float, folder: Path) -> Record:
        python = str(self.baseline) if job.role == "baseline" else sys.executable
        self._warm_up(python, folder)
        options = reading_options(job.instance, path) | {
            "time-limit": limit,
            "memory": job.memory,
            "workers": 1 if job.role == "one-worker" else self.workers,
            "method": job.role if job.role in ("paper", "heuristic") else "priced",
            "out": folder / "plan.json",
        }
        command = [python, *SOLVE, str(path), *as_flags(options), *["--no-ray"] * (job.role == "threads")]
        cold = {"PROFITROUTE_CACHE_DIR": str(folder / "cache")} if job.role == "first-run" else {}
        wall, peak_bytes, exit_code = measure(command, cold)
        if exit_code not in (0, 1) or not (folder / "plan.json").exists():
            raise subprocess.CalledProcessError(exit_code, command)
        plan = json.loads((folder / "plan.json").read_text())
        kept = {key: plan[key] for key in ("status", "objective", "bound", "gap", "stats")}
        return {"wall": wall, "peak_bytes": peak_bytes, "memory": job.memory} | kept

    def _traffic(self, job: Job, path: Path, limit: float, folder: Path) -> Record:
        """Beside the plan that ignores the fields, which gets as long."""
        (plain := folder / "plain").mkdir()
        self._solve(job._replace(instance=job.instance.partition("@")[0]), path, limit, plain)
        record, instance = (
            self._solve(job, path, limit, folder),
            read(path, **as_keywords(reading_options(job.instance, path))),
        )
        return record | gains(instance, folder / "plan.json", plain / "plan.json")

    def _replay(self, job: Job, path: Path, limit: float, folder: Path) -> Record:
        self._warm_up(sys.executable, folder)
        script, flags = Path(__file__).with_name("replay.py"), as_flags(reading_options(job.instance, path))
        return json.loads(subprocess.check_output([sys.executable, script, path, *flags]))

    def _replan(self, job: Job, path: Path, limit: float, folder: Path) -> Record:
        self._warm_up(sys.executable, folder)
        return replan_and_quote(read(path, **as_keywords(reading_options(job.instance, path))), limit, folder)

    def _peer(self, job: Job, path: Path, limit: float, folder: Path) -> Record:
        """Each peer uses one core, so run one on each core and keep the best plan."""
        instance = read(path, **as_keywords(reading_options(job.instance, path)))
        write_instance(instance, folder / "peer.json")

        lanes = self.workers or usable_cores()

        def lane(number: int) -> Record:
            command = [sys.executable, "-m", "peers", job.role, *map(str, (folder / "peer.json", limit, number, lanes))]
            found = json.loads(subprocess.check_output(command, cwd=Path(__file__).parent))
            score = evaluate(instance, found["routes"])
            return {"objective": None if score.violations else score.objective, "setting": found["setting"]}

        with ThreadPoolExecutor(lanes) as pool:
            plans = list(pool.map(lane, range(lanes)))
        return max(plans, key=lambda plan: float("-inf") if plan["objective"] is None else plan["objective"])


def _summary(job: Job, record: Record) -> str:
    words = [
        f"{key} {record[key]:,.2f}" for key in ("wall", "objective", "bound", "gain") if record.get(key) is not None
    ]
    words += [f"{seconds:.1f} s on {cores}" for cores, seconds in record.get("seconds_by_cores", {}).items()]
    if "peak_bytes" in record:
        words += [record["status"], f"{record['peak_bytes'] / 1e9:.2f} GB"]
    words += [f"quote {record['quote']}"] if "quote" in record else []
    best = None if job.role == "replan" else best_known(job.instance)
    if best is not None:
        words.append(f"best known {best:,.2f}")
        # Plans that wait under uncertain times are scored on a grid.
        slack = ROUNDING + (2e-5 if any(job.instance == day.instance for day in _DAYS) else 1e-6) * abs(best)
        if record.get("status") == "infeasible" or (record.get("bound") is not None and record["bound"] < best - slack):
            words.append("FALSE BOUND: it rules out the best known")
    return ", ".join(words)
