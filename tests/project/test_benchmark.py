import json
import subprocess
import sys

import pytest

from cli_support import ROOT


def benchmark(*arguments):
    command = [sys.executable, ROOT / "scripts/benchmark", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_a_run_is_recorded_once_and_rendered_between_the_markers(tmp_path):
    results, page = tmp_path / "results.jsonl", tmp_path / "page.md"
    run = ["run", "paper-proof", "cities", "--only=n6-*", "--only=bar-n100-1", "--workers=1", "--results", results]
    assert "not found under --public" in benchmark(*run)
    assert "already measured" in benchmark(*run)
    record, baseline = map(json.loads, results.read_text().splitlines())
    assert record["status"] == "optimal" and record["wall"] > record["stats"]["seconds"] and record["peak_bytes"] > 5e7
    assert baseline["stats"]["method"] == "paper" and baseline["objective"] == pytest.approx(record["objective"])

    page.write_text("before\n<!-- benchmark:paper-proof -->stale<!-- /benchmark -->\nafter\n")
    benchmark("render", "--results", results, "--page", page)
    text = page.read_text()
    assert text.startswith("before\n") and text.endswith("\nafter\n") and "stale" not in text
    assert f"| n6-FL-regular-seed1 | {baseline['wall']:.1f} | {baseline['stats']['nodes']:,} | optimal |" in text
    assert (tmp_path / "images/benchmarks.png").read_bytes().startswith(b"\x89PNG")


def test_the_projection_keeps_the_serial_time_and_the_longest_subtree(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts/benchmark")
    from projection import project

    profile = {"parallel_seconds": 32, "tree_seconds": 16, "table_seconds": 8, "subtree_seconds": [12] + [1] * 20}
    least, cautious = project({"wall": 36, "stats": {"workers": 2, "profile": profile}}, cores=16)
    assert least == pytest.approx(4 + 32 / 8)
    assert cautious == pytest.approx(4 + 8 + 12 + 8 / 8)
