"""Small models for the tests of the formulas."""

from relsim import Exponential, Model, Weibull

MTTF, REPAIR, MISSION = 461_386.0, 12.0, 87_600.0
AGING = Weibull(shape=1.12, scale=MTTF)
WEIBULL_REPAIR = Weibull(shape=2, scale=12, location=6)


def array(data=7, parity=1, *, code=None, mttf=MTTF, arrays=1, changes=None):
    """Arrays with the parameters of Greenan's thesis."""
    code = code or {"kind": "rs", "data": data, "parity": parity}
    return Model(
        mission=MISSION,
        topology={"racks": arrays, "disks_per_node": data + parity},
        disk={"capacity": "300 GB", "mttf": mttf},
        code=code,
        repair={"kind": "timed", "time": Exponential(REPAIR)},
    ).with_values(changes or {})


def xor_array(data, bitmaps, **more):
    return array(data, len(bitmaps), code={"kind": "xor", "data": data, "bitmaps": bitmaps}, **more)


def distributed(data=6, parity=2, disks=40, changes=None):
    """A disk is read in 50 h, and lambda/mu is 0.001."""
    return Model(
        mission=MISSION,
        topology={"nodes_per_rack": disks},
        disk={"capacity": "9 TB", "mttf": 50_000},
        code={"kind": "rs", "data": data, "parity": parity},
        placement={"kind": "declustered"},
        repair={"kind": "distributed", "bandwidth": "50 MB/s"},
    ).with_values(changes or {})
