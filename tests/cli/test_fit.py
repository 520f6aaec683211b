"""`relsim fit` and `relsim traces`."""

import json
import tomllib

import numpy as np
import pytest
from typer.testing import CliRunner

import relsim
from relsim.cli.app import app

MODEL = """
mission = "5 years"
topology = { disks_per_node = 40 }
code = { kind = "rs", data = 3, parity = 1 }
repair = { kind = "timed", time = "1 day" }
"""


@pytest.fixture(autouse=True)
def _log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ages = np.random.default_rng(0).weibull(2, 200) * 900
    rows = (f"{'=old' if i % 2 else 'new'},4,{min(age, 800):.0f},{age < 800}" for i, age in enumerate(ages))
    (tmp_path / "log.csv").write_text("\n".join(["model,capacity_tb,age_days,RMA", *rows]))


def run(command):
    return CliRunner().invoke(app, command)


def test_json_has_the_documented_keys():
    done = run("fit log.csv --column failed=RMA --json")
    group = json.loads(done.stdout)["groups"]["all"]
    assert (group["drives"], group["better"]) == (200, "weibull")
    assert group["afr"]["value"] == pytest.approx(365 * group["failures"] / group["drive_days"])
    assert group["weibull"]["shape"]["low"] < 2 < group["weibull"]["shape"]["high"]
    assert group["weibull"]["scale_hours"]["low"] < 900 * 24 < group["weibull"]["scale_hours"]["high"]


def test_the_printed_table_completes_a_model(tmp_path):
    printed = run("fit log.csv --column failed=RMA").stdout
    table = printed[printed.index("[disk]") :]
    (tmp_path / "model.toml").write_text(MODEL + table)
    assert tomllib.loads(table)["disk"]["capacity"] == "4 TB"
    assert relsim.load("model.toml").disk.lifetime.shape == pytest.approx(2, rel=0.15)


def test_outputs(tmp_path):
    assert run("fit log.csv --column failed=RMA --by model --out groups.csv --plot fit.svg").exit_code == 0
    assert "\n'=old,100," in (tmp_path / "groups.csv").read_text()
    assert "Drives still working" in (tmp_path / "fit.svg").read_text()


def test_from_a_log_to_synthetic_traces(tmp_path):
    pytest.importorskip("lifelines")
    assert run("fit log.csv --column failed=RMA --covariates model --save fit.json").exit_code == 0
    disk = '[disk]\ncapacity = "4 TB"\nregression = { file = "fit.json", covariates = { model = "new" } }'
    (tmp_path / "model.toml").write_text(MODEL + disk)
    crashes = json.loads(run("traces model.toml --count 2 --seed 1 --out made --json").stdout)["crashes"]
    assert sum(file.read_text().count("crash") for file in (tmp_path / "made").iterdir()) == crashes > 100
    assert "holds traces already" in run("traces model.toml --out made").stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "--column ROLE=NAME"),
        ("--column failed", "a role and a column"),
        ("--out log.csv", "would be lost"),
        ("--plot fit.bmp", ".png"),
        ("--out absent/groups.csv", "does not exist"),
        ("--save fit.json", "needs --covariates"),
    ],
)
def test_bad_input_exits_with_2(options, message):
    done = run(f"fit log.csv {options}")
    assert done.exit_code == 2
    assert message in done.stderr


def test_too_many_files_of_traces_are_refused_at_once(tmp_path):
    done = CliRunner().invoke(app, ["traces", "any.toml", "--out", str(tmp_path), "--count", "1000001"])
    assert (done.exit_code, "past the limit" in done.stderr) == (2, True)
