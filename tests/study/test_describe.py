import math

import pytest

import relsim

LRC = {"kind": "lrc", "data": 12, "groups": 2, "global_parity": 2}


def test_the_data_center():
    facts = relsim.describe(relsim.example("datacenter"))
    assert facts.tolerates == (3, 3, 3)
    assert facts.usable_bytes == pytest.approx(2**50 * 6 / 9)
    assert facts.repair.disk_hours == pytest.approx(0.75 * 2**40 * 6 / 1.25e8 / 3600)
    assert facts.crashes_per_year == pytest.approx(1024 * (0.1 / math.gamma(1 + 1 / 1.12) + 12 / 125))
    assert "the loss of any 3 racks" in str(facts)


@pytest.mark.parametrize(
    ("values", "chunks", "racks"),
    [
        ({}, 6, 3),
        ({"placement.racks_per_stripe": 3}, 4, 1),
        ({"code.data": 10, "code.parity": 4, "placement.racks_per_stripe": 7}, 9, 2),
        ({"code": LRC}, 6.75, 3),
        ({"code": LRC, "placement.racks_per_stripe": 4}, 4.125, 0),
        ({"code.kind": "drc", "placement.racks_per_stripe": 3}, 2, 1),
    ],
)
def test_cross_rack_traffic_and_rack_tolerance(values, chunks, racks):
    facts = relsim.describe(relsim.example("datacenter").with_values(values)).to_json()
    assert facts["repair"]["cross_rack_chunks"] == pytest.approx(chunks)
    assert facts["tolerates"]["racks"] == racks


@pytest.mark.parametrize(("data", "nodes", "words"), [(10, 0, "not the loss of even one node"), (8, 1, "any one node")])
def test_a_small_cluster_with_several_chunks_per_node(data, nodes, words):
    values = {"topology": {"nodes_per_rack": 3, "disks_per_node": data + 4}, "code.data": data}
    facts = relsim.describe(relsim.example("minio").with_values(values))
    assert facts.tolerates == (4, nodes, 0)
    assert words in str(facts)


def test_an_affine_plane():
    values = {"topology.nodes_per_rack": 128, "placement": {"kind": "sodp", "pool": 64}}
    facts = relsim.describe(relsim.example("declustered").with_values(values))
    layout = facts.to_json()["layout"]
    assert [layout[key] for key in ("pools", "stripesets", "stripesets_per_disk", "max_overlap")] == [2, 72, 9, 1]
    assert "72 stripesets per pool" in str(facts)


def test_more_stripesets_than_a_float_can_count():
    values = {"topology.nodes_per_rack": 5000, "code.data": 240}
    facts = relsim.describe(relsim.example("declustered").with_values(values))
    assert facts.layout.stripesets == math.comb(5000, 242)
    assert f"e{len(str(math.comb(5000, 242))) - 1} stripesets" in str(facts)


def test_a_trace_is_counted_once(tmp_path):
    rows = ["time,component,event,duration", "1 h,disk 0,crash,", "90 h,disk 1,crash,", "500 h,node 0,outage,1 h"]
    (tmp_path / "trace.csv").write_text("\n".join(rows))
    model = relsim.example("raid6").with_behavior(relsim.model.Trace(file=tmp_path / "trace.csv"))
    assert relsim.describe(model).to_json()["trace"] == {"crashes": 2, "outages": 1}
    assert "2 crashes and 1 outage" in str(relsim.describe(model))
