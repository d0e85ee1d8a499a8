"""TOML presets."""

from pathlib import Path

import pytest

from profitroute import InputError, read_config

ROOT = Path(__file__).parents[2]


def config(tmp_path, text, encoding="utf-8"):
    (tmp_path / "preset.toml").write_bytes(text.encode(encoding))
    return read_config(tmp_path / "preset.toml")


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/*.toml")), ids=lambda path: path.stem)
def test_shipped_presets_set_only_the_solver(path):
    preset = read_config(path)
    assert preset.solve
    assert not preset.instance


def test_the_version_1_config_still_reads_the_same():
    preset = read_config(ROOT / "tests/data/v1/config.toml")
    assert preset.solve == {"time_limit": 30, "workers": 1, "method": "priced", "gap": 0, "memory": 2, "seed": 7}
    assert preset.instance == {"vehicles": 1, "capacity": 6, "tardiness_cost": 0.5, "uncertainty": "30,6"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_hyphens_and_relative_paths(tmp_path, encoding):
    preset = config(tmp_path, '# für morgen\rtime-limit = 5\r\ndistances = "km.csv"\r\n', encoding)
    assert (preset.solve, preset.instance) == ({"time_limit": 5}, {"distances": tmp_path / "km.csv"})


def test_flags_override_a_preset(tmp_path):
    preset = config(tmp_path, 'seed = 1\nworkers = 2\nvehicles = 3\nuncertainty = "30,6"')
    merged = preset.override(seed=5, workers=None, beta=2.0)
    assert (merged.solve, merged.instance) == ({"seed": 5, "workers": 2}, {"vehicles": 3, "beta": 2.0})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time_limt = 5", "unknown key 'time_limt'; did you mean 'time_limit'"),
        ("[flet]\nvehicles = 1", "unknown section 'flet'; did you mean 'fleet'"),
        ("seed = 1\n[solve]\nseed = 2", "seed is set twice"),
        ("workers = 0", "workers must be at least 1"),
        ("time_limit = nan", "time_limit must be a finite number"),
        ('method = "fast"', "method must be"),
        ('capacity = "big"', "capacity must be a number"),
        ('encoding = "hex"', "unknown encoding"),
        ('alpha = 1\nuncertainty = "30,6"', "either uncertainty or alpha"),
        ("format_version = 2", "reads version 1"),
        ("seed = ", "not valid TOML"),
        ("depot = " + "[" * 5000, "nested too deeply"),
        ("a." * 100_000 + "a = 1", "nested too deeply"),
        ("#" * 2**21, "limit of 1 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_presets(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"preset\.toml: .*{message}"):
        config(tmp_path, text)
