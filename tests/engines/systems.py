"""Small models for the engines' tests. Plain numbers are hours and bytes."""

from relsim import Exponential, Model

TB = 1e12
TB_PER_HOUR = TB / 3600  # as a bandwidth


def system(data=2, parity=1, *, mttf=None, mission=100, shape=None, **changes):
    """One array of 1 TB disks, each in a node of its own. `shape` is racks, nodes per rack and disks per node.

    Other keywords change the model's keys, with `__` for a dot.
    """
    tables = {
        "mission": mission,
        "topology": dict(
            zip(("racks", "nodes_per_rack", "disks_per_node"), shape or (1, data + parity, 1), strict=True)
        ),
        "disk": {"capacity": TB} | ({"mttf": mttf} if mttf else {}),
        "code": {"kind": "rs", "data": data, "parity": parity},
        "repair": {"kind": "timed", "time": Exponential(10)},
    }
    return Model.from_tables(tables, [(key.replace("__", "."), value) for key, value in changes.items()])


def outages(every, lasting):
    return {"every": every, "lasting": Exponential(lasting)}


def power_outage(every, lasting, crash):
    return {"kind": "power_outage", "crash": crash, **outages(every, lasting)}


def burst(disks, **timing):
    return {"kind": "burst", "disks": disks, **timing}


def distributed(hours=10, **more):
    """Distributed repair by disks that take this long to read from end to end."""
    return {"kind": "distributed", "bandwidth": TB_PER_HOUR / hours, **more}
