"""The manual's examples, run as written from a folder that holds `configs`."""

import re
import shlex
import shutil

import pytest

import profitroute
from cli_support import ROOT, invoke
from profitroute_cli.app import COMMANDS


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"^```({language})\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_tutorials_commands_print_what_it_shows(checkout):
    printed = ""
    for language, block in blocks("tutorial.md", "sh|text"):
        if language == "text":
            for line in block.splitlines():
                assert " ".join(line.removesuffix("...").split()) in printed
            continue
        printed = ""
        for line in block.replace("\\\n", "").splitlines():
            runner, program, *arguments = shlex.split(line, comments=True)
            assert (runner, program) == ("scripts/run", "profitroute")
            run = invoke(*arguments)
            assert run.exit_code == 0, run.output
            printed += " ".join(run.stdout.split())
    assert "A-101" in (checkout / "report.html").read_text(encoding="utf-8")


def test_the_library_examples_run_in_order(checkout):
    names = {}
    for _, block in blocks("library.md", "python"):
        exec(block, names)
    assert names["result"].status == "optimal"


def test_the_other_pages_examples_run(checkout):
    for _, block in blocks("formats.md", "python"):
        exec(block, names := {"profitroute": profitroute})
    assert names["result"].status == "optimal"
    for page in ("formats.md", "spreadsheets.md", "fleets.md"):
        for _, block in blocks(page, "toml"):
            (checkout / "preset.toml").write_text(block)
            assert profitroute.read_config("preset.toml").instance


def test_the_command_says_what_the_manual_shows_it_understood(checkout):
    flags = ["--depot", "52.47,13.385", "--vehicles", 2, "--capacity", 12, "--day-start", "7:30", "--time-limit", 0]
    assert invoke("solve", "configs/samples/orders.csv", *flags).stderr.startswith(blocks("cli.md", "text")[0][1])


def test_links_lead_to_a_page_and_its_heading():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([^)]+))?\)", page.read_text(encoding="utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            if anchor:
                headings = re.findall(r"^#+ (.+)", target.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings], (
                    page.name
                )


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_in_the_manual(command):
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    flags = set(re.findall(r"\n  (?:-\w, )?(--[a-z-]+)", invoke(command, "--help").stdout))
    assert "--help" in flags
    assert {flag for flag in flags if flag not in manual} == set()
