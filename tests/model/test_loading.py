"""The model file and --set."""

import re

import pytest

import relsim
from relsim.examples import example_file

FILE = """\
name = "Zürich"
mission = "2 years"

[topology]
racks = 6
disks_per_node = 2

[disk]
capacity = "4 TB"
lifetime = { dist = "weibull", shape = 1.2, scale = "20 years" }

[code]
kind = "rs"
data = 4
parity = 2

[placement]
kind = "random"
user_data = "16 TB"

[repair]
kind = "shared_link"
bandwidth = "1 Gb/s"
"""


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text(FILE, encoding="utf-8")
    return path


def test_values_arrive_in_hours_and_bytes(file):
    model = relsim.load(file)
    assert (model.mission, model.disk.capacity, model.repair.bandwidth) == (17520, 4e12, 1.25e8)
    assert model.disk.lifetime == relsim.Weibull(1.2, 175200)
    assert (model.topology.nodes, model.topology.disks) == (6, 12)
    assert type(model.code.data) is int


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_windows_files_and_letter_case_change_nothing(file, encoding):
    text = FILE.replace('"rs"', '"RS"').replace("weibull", "Weibull").replace("shared_link", "Shared-Link")
    other = file.with_name("other.toml")
    other.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert relsim.load(other) == relsim.load(file)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"4 TB"', "4 TB", r"line 9: not valid TOML.*capacity = 4 TB\n.*in quotes"),
        ('"4 TB"', "\u201c4 TB\u201d", "curly quotes"),
        ("data = 4", "data = 4\ndata = 5", "given twice"),
        ("[disk]", "[disks]", 'disks: unknown key. Did you mean "disk"'),
        ('kind = "rs"', 'knid = "rs"', 'code.knid: unknown key. Did you mean "kind"'),
        ("parity = 2", "", "code.parity: this key is missing"),
        ("lifetime", 'afr = "1%"\nlifetime', "Keep only one"),
        ("[code]", "[[code]]", "code: .* is not a table"),
        ("[code]", '[behaviors]\nkind = "burst"\n[code]', r"behaviors: .*\[\[name\]\]"),
        ('dist = "weibull"', 'dist = "scipy", name = "expon", mean = 1.0', '"scipy" is not known'),
        (FILE, "# nothing", "holds no model"),
    ],
)
def test_bad_files(file, old, new, message):
    file.write_text(FILE.replace(old, new), encoding="utf-8")
    with pytest.raises(relsim.InputError, match=f"^{re.escape(str(file))}: .*" + f"(?s:.*){message}"):
        relsim.load(file)


def test_set_takes_toml_or_else_text(file):
    model = relsim.load(file, ["code.data=3", "mission=1h 30min", 'repair={kind="timed",time="6 h"}', "name=a=b"])
    assert (model.code.data, model.mission, model.repair.time, model.name) == (3, 1.5, relsim.Fixed(6), "a=b")


def test_set_reaches_into_distributions_and_lists_and_makes_tables(file):
    bursts = 'behaviors=[{kind="burst",every="1 y",disks=2},{kind="burst",at="1 h",disks=3}]'
    settings = [bursts, "behaviors[1].disks=4", "behaviors.0=none", "disk.lifetime.shape=2", "node.mttf=5 y"]
    model = relsim.load(file, settings)
    assert [burst.disks for burst in model.behaviors] == [4]
    assert (model.disk.lifetime.shape, model.node.mttf) == (2, 43800)


def test_set_replaces_the_other_ways_to_say_the_same(file):
    model = relsim.load(file, ["disk.afr=2%", "placement.fill=25%"])
    assert model.disk_lifetimes[0] == (relsim.Exponential(438_000),)
    assert model.layout.user_bytes == pytest.approx(8e12)
    assert model == relsim.load(file).with_values({"disk.afr": 0.02, "placement.fill": 0.25})


def test_a_zero_delay_is_no_delay(file):
    assert relsim.load(file, ["repair.delay=0 h"]) == relsim.load(file)


def test_paths_are_relative_to_the_model_file(file):
    file.with_name("a.csv").write_text("time,component,event,duration\n5 h,disk 0,crash,\n")
    file.with_name("b.csv").write_text("time,component,event,duration\n7 h,disk 0,crash,\n")
    model = relsim.load(file, ['behaviors=[{kind="trace",file="a.csv",repeat=false}]'])
    assert model.behaviors[0].events(model.topology).time.tolist() == [5]
    changed = model.with_values({"mission": 100}).with_values({"behaviors.0.file": "b.csv"})
    assert changed.behaviors[0].events(model.topology).time.tolist() == [7]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("disk.capacty=1 TB", 'disk.capacty: unknown key. Did you mean "capacity"'),
        ("code.kind=lcr", 'code.kind: "lcr" is not known. Did you mean "lrc"'),
        ("code.kind=3", "code.kind: 3 is not known"),
        ("mission=10", "mission: 10 has no unit"),
        ("disk.lifetime.scale=10", "disk.lifetime.scale: 10 has no unit"),
        ("node.mttf=-3 years", "node.mttf: .* is negative"),
        ("node.afr=nan", "node.afr: nan"),
        ("node.afr=2", 'node.afr: .*write "2%"'),
        ("topology.racks=true", "topology.racks: true is not"),
        ("topology.racks=0", "topology.racks: 0 is zero"),
        ("topology.racks=4", "placement.*racks"),
        ("placement.user_data=2 PiB", "placement.user_data: .*does not fit"),
        ("code.parity=0", "code.*replication"),
        ("repair.kind=timed", 'repair.bandwidth: .*"timed"'),
        ("repair.crews=2", "repair.crews: a shared link"),
        ("repair.threshold=3", "repair.threshold: .*at most 2"),
        ("repair.spares=1", "repair.spares: .*replacement"),
        ("scrubber.every=1 week", "scrubber: .*latent"),
        ('sectors={kind="latent",every="1 y",critical_region="half"}', 'sectors.critical_region: .*"halved"'),
        ('sectors={kind="probability",per_sector=1}', "sectors.per_sector: every sector"),
        ('disk.overrides=[{disks=[12],afr="1%"}]', r"disk.overrides\[0\].disks: there is no disk 12"),
        ("disk.overrides=[{disks=[1]}]", r"disk.overrides\[0\]: .*changes nothing"),
        ('disk.overrides=[{disks=[1],afr="1%"},{disks=[1],mttf="1 y"}]', r"disk.overrides\[1\].disks: an earlier"),
        ('behaviors=[{kind="mine"}]', r"behaviors\[0\].kind: .*--plugin"),
        ("behaviors.0.every=1 y", "behaviors.0.every: behaviors is a list of 0"),
        ("mission.years=3", "mission.years: mission is a single value"),
        ("code={kind=rs}", "code: .*not valid TOML"),
        ("mission", "--set mission: .*a key and a value"),
        ("topology.racks=1100000", "topology: 2,200,000 disks are over the limit"),
        ("code.data=300", "code: .*limit of 255"),
        ("mission=1e7 years", "mission: the limit"),
        ("disk.mttf=1 s", "disk.mttf: one mission would have about 7.6e.08 crashes"),
        ('disk.lifetime={dist="lognormal",median="1e-30 s",sigma=15}', "disk.lifetime: one mission"),
        ('node.outages={every="1 s",lasting="1 s"}', "node.outages.every: one mission"),
        ('behaviors=[{kind="burst",every="1 s",disks=2}]', r"behaviors\[0\].every: one mission"),
        ('sectors={kind="latent",every="1 s"}', "sectors.every: one mission"),
    ],
)
def test_each_refusal_names_the_file_the_key_and_the_cause(file, setting, message):
    with pytest.raises(relsim.InputError, match=f"^{re.escape(str(file))}: {message}"):
        relsim.load(file, [setting])


def test_a_shared_link_needs_cross_rack_traffic():
    with pytest.raises(relsim.InputError, match="no repair crosses racks"):
        relsim.load(example_file("raid6"), ['repair={kind="shared_link",bandwidth="1 Gb/s"}'])


def saved_with_a_trace(folder, name, code_page):
    text = FILE.replace("Zürich", "Warsaw") + f'[[behaviors]]\nkind = "trace"\nfile = "{name}"\n'
    (folder / "model.toml").write_bytes(text.encode(code_page))
    return folder / "model.toml"


@pytest.mark.parametrize(("name", "code_page"), [("błędy.csv", "cp1250"), ("сбои.csv", "cp1251"), ("é.csv", "cp1252")])
def test_a_named_file_settles_the_code_page(tmp_path, name, code_page):
    (tmp_path / name).write_text("time,component,event\n1 year,disk 0,crash\n")
    model = relsim.load(saved_with_a_trace(tmp_path, name, code_page))
    assert model.behaviors[0].file.name == name
    assert not any("UTF-8" in warning for warning in model.warnings)


def test_a_refusal_says_when_the_code_page_was_a_guess(tmp_path):
    with pytest.raises(relsim.InputError, match=r"(?s)no such file.*guess that it is in cp1252"):
        relsim.load(saved_with_a_trace(tmp_path, "błędy.csv", "cp1250"))


def test_a_guessed_parameter_is_warned_of(tmp_path, monkeypatch):
    monkeypatch.setattr("relsim.model.behaviors._registered", {})

    @relsim.behavior
    def flood(dc, site: str):
        yield

    (tmp_path / "m.toml").write_bytes((FILE + '[[behaviors]]\nkind = "flood"\nsite = "Köln"\n').encode("cp1252"))
    (warning,) = relsim.load(tmp_path / "m.toml").with_values({"mission": 5}).warnings
    assert '"Köln" was read on the guess' in warning


def test_a_name_in_another_script_is_warned_of(file):
    file.write_bytes(FILE.replace("Zürich", "서울 저장소").encode("cp949"))
    assert "was read on the guess" in relsim.load(file).warnings[0]
