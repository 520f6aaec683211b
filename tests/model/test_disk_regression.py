import json
import math
import pickle
import subprocess
import sys

import pytest

import relsim
from relsim.errors import InputError

REGRESSION = {
    "format": 1,
    "kind": "weibull-regression",
    "covariates": [{"name": "height", "range": [1, 2]}, {"name": "row", "levels": ["front", "rear"]}],
    "log_scale_hours": {"intercept": {"value": 12, "low": 11, "high": 13}, "height": -0.1, "row=rear": -1},
    "log_shape": {"intercept": 0, "row=rear": 0.5},
}
MODEL = """
mission = "1 year"
topology = { racks = 2, nodes_per_rack = 2, disks_per_node = 4 }
code = { kind = "rs", data = 3, parity = 1 }
repair = { kind = "timed", time = "1 day" }
[disk]
capacity = "1 TB"
[disk.regression]
file = "fit.json"
covariates.height = { per = "node", values = [1, 2] }
covariates.Row = { per = "disk", values = ["front", "Rear"], each = 2 }
"""
POSITIONS = [(height, is_rear) for _ in range(2) for height in (1, 2) for is_rear in (0, 0, 1, 1)]
EXPECTED = [(math.exp(0.5 * is_rear), math.exp(12 - 0.1 * height - is_rear)) for height, is_rear in POSITIONS]


@pytest.fixture
def path(tmp_path):
    (tmp_path / "fit.json").write_text(json.dumps(REGRESSION))
    (tmp_path / "model.toml").write_text(MODEL)
    return tmp_path / "model.toml"


def assert_expected(model):
    lifetimes, index = model.disk_lifetimes
    assert len(lifetimes) == 4
    assert [(lifetimes[i].shape, lifetimes[i].scale) for i in index] == [pytest.approx(pair) for pair in EXPECTED]


def test_patterns_give_each_disk_its_lifetime(path):
    model = relsim.load(path)
    assert_expected(model)
    assert relsim.Model.from_resolved(json.loads(json.dumps(model.resolved()))) == model
    (path.parent / "fit.json").unlink()
    assert_expected(pickle.loads(pickle.dumps(model)).with_values({"mission": 5}))


def test_a_table_gives_each_disk_its_lifetime(path):
    rows = [f"{'rear' if is_rear else 'front'};{disk};{height},0" for disk, (height, is_rear) in enumerate(POSITIONS)]
    (path.parent / "disks.csv").write_text("\n".join(["Inventory", "Row;Disk;Height", *reversed(rows)]), "utf-16")
    changes = ["disk.regression.covariates=none", "disk.regression.table=disks.csv"]
    assert_expected(relsim.load(path, set=changes))
    with pytest.raises(InputError, match="16 rows for 32 disks"):
        relsim.load(path, set=[*changes, "topology.racks=4"])


def test_overrides_and_other_lifetimes_replace_it(path):
    model = relsim.load(path)
    lifetimes, index = model.with_values({"disk.overrides": [{"disks": [0, 1, 8, 9], "mttf": 7000}]}).disk_lifetimes
    assert (len(lifetimes), lifetimes[index[0]].mean) == (4, 7000)
    assert lifetimes[index[2]].scale == pytest.approx(EXPECTED[2][1])
    assert model.with_values({"disk.mttf": 7000}).disk_lifetimes[0] == (relsim.Exponential(7000),)


def test_extrapolation_earns_a_warning(path):
    assert not relsim.load(path).warnings
    assert "extrapolated" in relsim.load(path, set=["disk.regression.covariates.height=3"]).warnings[0]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("Row=raer", 'Did you mean "rear"'),
        ("Row=none", "needs each disk's row"),
        ("heigth=1", 'Did you mean "height"'),
        ("height=top", "fitted as a number"),
        ("height=nan", "fitted as a number"),
        ("height=1e9", "too far"),
        ("height=[1,2]", "per = "),
        ("height.values=[1,2,3]", "does not fit"),
        ("height.values=[]", "does not fit"),
        ("height.per=shelf", r"covariates\.height\.per"),
    ],
)
def test_bad_covariates(path, setting, message):
    with pytest.raises(InputError, match=rf"model\.toml: disk\.regression(?=.*{message})"):
        relsim.load(path, set=[f"disk.regression.covariates.{setting}"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{", "damaged"),
        ("[]", "not a regression"),
        (json.dumps(REGRESSION | {"format": 2}), "format 2"),
        (json.dumps(REGRESSION | {"log_shape": {"intercept": 0, "fan": 1}}), "belongs to no covariate"),
        (json.dumps(REGRESSION | {"log_shape": {"intercept": math.nan}}), "log_shape"),
    ],
)
def test_bad_files(path, content, message):
    (path.parent / "fit.json").write_text(content)
    with pytest.raises(InputError, match=rf"fit\.json.*{message}"):
        relsim.load(path)


def test_a_second_lifetime_is_refused(path):
    path.write_text(MODEL.replace("[disk]\n", '[disk]\nafr = "1%"\n'))
    with pytest.raises(InputError, match="Remove lifetime, mttf or afr"):
        relsim.load(path)


def test_loading_needs_neither_lifelines_nor_pandas(path):
    script = "import relsim, sys; relsim.load(sys.argv[1]); print({'lifelines', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script, path], text=True).strip() == "set()"
