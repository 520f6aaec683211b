import json
import tomllib

import pytest
from typer.testing import CliRunner

from relsim.cli.app import app

MODEL = """
mission = "10 years"
topology = { disks_per_node = 8 }
disk = { capacity = "1 TB", mttf = "500000 h", overrides = [{ disks = [0, 4, 5, 7], mttf = "100000 h" }] }
code = { kind = "xor", data = 5, bitmaps = [7, 11, 29] }
repair = { kind = "timed", time = "12 h" }
"""
LATTICE = "--set", 'code={kind="lattice",side=4}', "--set", "topology.disks_per_node=40"


@pytest.fixture
def relsim(tmp_path):
    (path := tmp_path / "array.toml").write_text(MODEL)
    return lambda command, *options: CliRunner().invoke(app, [command, str(path), *options])


def test_code_as_json(relsim):
    figures = json.loads(relsim("code", "--json", "--power", "--erasures").stdout)
    assert (figures["format"], figures["distance"], figures["mev"]) == (1, 2, [0, 1, 10])
    assert figures["ftv"] == [0, 1 / 28, 16 / 56, 1]
    assert figures["ftm"][1][:4] == figures["ftv"]
    assert figures["minimal_erasures"][0] == [4, 7]
    assert figures["power"]["write_group_size"] == 3


def test_code_of_a_rotated_layout(relsim):
    assert json.loads(relsim("code", "--json", "--set", "placement.rotated=true").stdout)["ftv"][1] == 8 / 28


@pytest.mark.parametrize(
    ("table", "shown"),
    [
        ('{kind="rs",data=6,parity=2}', "rate 0.75, MDS"),
        ('{kind="replication",copies=1}', "no redundancy"),
        ('{kind="lrc",data=4,groups=2,global_parity=2,loss_test="ftm"}', "Distance 4"),
        ('{kind="drc",data=6,parity=2}', "repair one: 3.5"),
        ('{kind="xor",data=2,equations=[[0],[0,1]]}', "XOR 2+2"),
        ('{kind="xor",generator=[[1,0,1,1],[0,1,1,0]]}', "XOR 2+2"),
        ('{kind="EVENODD",disks=8}', "0.1459"),
        ('{kind="rdp",disks=8}', "8 disks of 6 rows"),
        ('{kind="x-code",disks=7}', "0.1314"),
        ('{kind="spc",disks=8,rows=7}', "0.3484"),
        ('{kind="weaver",disks=8,tolerance=2,loss_test="minimal erasures"}', "0.5429"),
        ('{kind="mcdp",data=5,parity=3}', "MCDP 5+3"),
        ('{kind="lattice",side=2}', "Distance 3"),
        ('{kind="named",name="(6,2)-MAX"}', "0.3929"),
    ],
)
def test_code_of_every_kind(relsim, table, shown):
    assert shown in relsim("code", "--set", f"code={table}").stdout


def test_a_large_code_is_refused_with_an_alternative_that_works(relsim):
    refused = relsim("code", *LATTICE)
    assert refused.exit_code == 2
    assert "limit" in refused.stderr
    assert "--max-size" in refused.stderr
    assert json.loads(relsim("code", *LATTICE, "--max-size", "3", "--json").stdout)["mev"] == [0, 0, 24]


def test_an_invalid_code_names_the_file_and_the_key(relsim):
    refused = relsim("code", "--set", "code.bitmaps=[7,11,32]")
    assert refused.exit_code == 2
    assert "array.toml: code: bitmaps[2]" in refused.stderr


def test_place_prints_a_table_to_paste(relsim):
    figures = json.loads(relsim("place", "--json").stdout)
    assert (figures["method"], figures["classes"]) == ("exact", 7)
    assert figures["gain_over_worst"] == figures["rme"] / figures["worst"]["rme"] > 20
    assert tomllib.loads(relsim("place").stdout.split("\n\n")[1]) == {"placement": {"order": figures["order"]}}
    assert "classes" not in json.loads(relsim("place", "--json", "--method", "anneal").stdout)


def test_a_code_with_too_many_erasures_to_list_still_gives_its_power_metrics(relsim):
    figures = json.loads(relsim("code", "--json", "--power", *LATTICE).stdout)
    assert figures["power"]["write_group_size"] == 3
    assert figures["mev"] == [0, 0, 24]  # each edge, with the parities at its two ends
    assert "as in --max-size 3" in relsim("code", *LATTICE).stderr
