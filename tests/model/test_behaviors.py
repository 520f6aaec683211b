"""Bursts, users' behaviors and plugin files."""

import re
import subprocess
import sys

import cloudpickle
import pytest

import relsim
from relsim.examples import example_files
from relsim.model import Burst, Model, Topology, load_plugin

TOPOLOGY = Topology(racks=2, nodes_per_rack=2, disks_per_node=3)


@pytest.fixture(autouse=True)
def no_behaviors_registered(monkeypatch):
    monkeypatch.setattr("relsim.model.behaviors._registered", {})


def test_a_burst_is_confined_to_its_nodes_and_racks():
    burst = Burst(every="1 y", disks="50%", nodes=[0], racks=[1])
    assert burst.candidates(TOPOLOGY).tolist() == [0, 1, 2, 6, 7, 8, 9, 10, 11]
    assert burst.count(TOPOLOGY) == 5
    assert Burst(at=0, disks="0.6%").count(Topology(disks_per_node=11_000)) == 66


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"disks": 2}, "either every"),
        ({"disks": 2, "at": 0, "every": 5}, "either every"),
        ({"disks": 13, "at": 0}, "cannot strike 13 of 12"),
        ({"disks": "1%", "at": 0}, "rounds to none"),
        ({"disks": 2.5, "at": 0}, "whole number"),
        ({"disks": 1, "at": 0, "racks": [2]}, "there is no rack 2"),
        ({"disks": 1, "at": 0, "nodes": []}, "empty"),
    ],
)
def test_bad_bursts(keys, cause):
    with pytest.raises(relsim.InputError, match=cause):
        Burst(**keys).count(TOPOLOGY)


def flood(
    dc,
    every: "relsim.Duration",
    victims: int,
    lasting: relsim.Distribution = "2 h",
    share: relsim.Share = "5%",
    size: relsim.Size | None = None,
    racks: list[int] = (),
    note="wet",
):
    yield dc.env.timeout(every)


def test_parameters_are_converted_by_their_annotations():
    (bound,) = relsim.example("raid6").with_behavior(flood, every="1 year", victims=2, size="1 kB").behaviors
    assert (bound.kind, bound.function) == ("flood", flood)
    assert bound.parameters == {
        "every": 8760,
        "victims": 2,
        "lasting": relsim.Fixed(2),
        "share": 0.05,
        "size": 1000,
        "racks": [],
        "note": "wet",
    }


def test_a_registered_behavior_is_a_kind_and_can_be_changed_and_resolved():
    relsim.behavior(flood)
    setting = 'behaviors=[{kind="Flood",every="1 day",victims=1,note=3}]'
    model = relsim.load(example_files()["raid6"], [setting]).with_values({"behaviors.0.victims": 3})
    parameters = model.behaviors[0].parameters
    assert (parameters["every"], parameters["victims"], type(parameters["note"])) == (24, 3, int)
    assert Model.from_resolved(model.resolved()) == model


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("every=24,victims=1", "every: 24 has no unit"),
        ('every="1 d",victims=true', "victims: true is not"),
        ('every="1 d"', "victims: this key is missing"),
        ('every="1 d",victms=1', 'victms: unknown key. Did you mean "victims"'),
        ('every="1 d",victims=1,racks=["a"]', r"racks\[0\]: "),
        ('every="1 d",victims=1,racks=[true]', r"racks\[0\]: true is not"),
        ('every="1 d",victims=1,lasting={dist="gamma",shape=0,scale="1 h"}', "lasting.shape: 0 is zero"),
    ],
)
def test_bad_parameters(keys, cause):
    relsim.behavior(flood)
    with pytest.raises(relsim.InputError, match=rf"raid6.toml: behaviors\[0\]\.{cause}"):
        relsim.load(example_files()["raid6"], [f'behaviors=[{{kind="flood",{keys}}}]'])


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import relsim\ndef f(:", "line 2: not valid Python"),
        ("x = 1\ny = 1 / 0", "line 2: .*ZeroDivisionError"),
        ("raise SystemExit(0)", "SystemExit"),
        ("def f(dc):\n    yield", "defines no behavior"),
        ("import relsim\n@relsim.behavior\ndef f(dc):\n    pass", "behavior f: .*yields"),
        ("import relsim\n@relsim.behavior\ndef f():\n    yield", "first parameter"),
        ("import relsim\n@relsim.behavior\ndef burst(dc):\n    yield", "built-in"),
        ("import relsim\n@relsim.behavior\ndef f(dc, kind):\n    yield", "cannot be a key"),
        ("import relsim\n@relsim.behavior\ndef f(dc, a: 'Nope'):\n    yield", "Nope"),
    ],
)
def test_bad_plugins(tmp_path, source, cause):
    (tmp_path / "plugin.py").write_text(source)
    with pytest.raises(relsim.InputError, match=f"plugin.py: .*{cause}"):
        load_plugin(tmp_path / "plugin.py")


def test_two_plugins_cannot_share_a_name(tmp_path):
    for name in ("one.py", "two.py"):
        (tmp_path / name).write_text("import relsim\n@relsim.behavior\ndef f(dc):\n    yield")
    load_plugin(tmp_path / "one.py")
    load_plugin(tmp_path / "one.py")
    with pytest.raises(relsim.InputError, match=r"two.py: .*one.py"):
        load_plugin(tmp_path / "two.py")


def test_a_plugin_travels_to_a_process_that_lacks_its_files(tmp_path):
    (tmp_path / "plugin_neighbor.py").write_text("def double(x):\n    return 2 * x\n")
    (tmp_path / "plugin.py").write_text(
        "from __future__ import annotations\nimport relsim\nfrom plugin_neighbor import double\n"
        "@relsim.behavior\ndef wait(dc, time: relsim.Duration):\n    yield double(time)\n"
    )
    load_plugin(tmp_path / "plugin.py")
    model = relsim.example("raid6").with_values({"behaviors": [{"kind": "wait", "time": "1 day"}]})
    worker = (
        "import pickle, sys; model = pickle.load(sys.stdin.buffer).with_values({'behaviors.0.time': '2 days'});"
        "(b,) = model.behaviors; print(next(b.function(None, **b.parameters)))"
    )
    done = subprocess.run([sys.executable, "-c", worker], input=cloudpickle.dumps(model), capture_output=True)
    assert done.stdout.strip() == b"96.0", done.stderr


@pytest.mark.parametrize("name", ["bad_batch", "firmware_bug", "rebuild_cascade"])
def test_bundled_behaviors_load_with_the_setting_that_they_show(name):
    file = example_files()[name]
    load_plugin(file)
    setting = re.search(r"--set '(.*)'", file.read_text())[1]
    assert relsim.load(example_files()["raid6"], [setting]).behaviors[0].kind == name
