"""Small random models across every code, placement, repair kind and behavior."""

import math

from scipy import stats

from relsim import Bathtub, Exponential, Gamma, Lognormal, Model, Weibull
from tests.engines.systems import TB, TB_PER_HOUR

MISSION = 100
# Each with its width.
CODES = [
    ({"kind": "rs", "data": 2, "parity": 1}, 3),
    ({"kind": "rs", "data": 2, "parity": 2}, 4),
    ({"kind": "rs", "data": 3, "parity": 3}, 6),
    ({"kind": "replication", "copies": 2}, 2),
    ({"kind": "replication", "copies": 3}, 3),
    ({"kind": "lrc", "data": 2, "groups": 2, "global_parity": 2}, 6),
    ({"kind": "drc", "data": 4, "parity": 2}, 6),
    ({"kind": "xor", "data": 2, "bitmaps": [1, 3]}, 4),
    ({"kind": "xor", "data": 3, "bitmaps": [3, 6, 7], "loss_test": "ftm"}, 6),
    ({"kind": "evenodd", "disks": 5}, 5),
    ({"kind": "rdp", "disks": 4}, 4),
    ({"kind": "xcode", "disks": 5}, 5),
    ({"kind": "spc", "disks": 4, "rows": 3}, 4),
    ({"kind": "weaver", "disks": 4, "tolerance": 2}, 4),
]


class Drawer:
    def __init__(self, rng, folder):
        self.rng, self.folder = rng, folder

    def one_of(self, *options):
        return options[self.rng.integers(len(options))]

    def sometimes(self, chance, **keys):
        return keys if self.rng.random() < chance else {}

    def lifetime(self, mean):
        return self.one_of(
            *3 * [Exponential(mean)],
            Weibull(shape=self.one_of(0.8, 1.3), scale=mean),
            Gamma(shape=1.2, scale=mean / 1.2),
            Lognormal(median=mean / 2, sigma=1.5),
            Bathtub(ages=[20, 60], afr=[8760 * rate / mean for rate in (2, 0.5, 1)]),
        )

    def duration(self, mean):
        return self.one_of(
            *2 * [mean, Exponential(mean)],
            Weibull(shape=2, scale=mean / 2, location=mean / 2),
            Lognormal(median=mean, sigma=0.5),
            stats.uniform(0, 2 * mean),
        )

    def outages(self, every):
        return {"every": every, "lasting": self.duration(self.one_of(2, 15))}

    def model(self, rarity=1.0):
        """Crashes come `rarity` times less often than in a model that loses data in about one mission of five."""
        code, width = self.one_of(*CODES)
        shape, placement = self.layout(width)
        racks, nodes, disks = shape[0], shape[0] * shape[1], math.prod(shape)
        mttf = 12 * disks * rarity
        overrides = [{"disks": [0], "lifetime": self.lifetime(mttf / 5)}, {"disks": [1], "capacity": 2 * TB}]
        return Model(
            mission=MISSION,
            topology=dict(zip(("racks", "nodes_per_rack", "disks_per_node"), shape, strict=True)),
            disk={"capacity": TB, "lifetime": self.lifetime(mttf)} | self.sometimes(0.15, overrides=overrides),
            node=self.sometimes(0.25, lifetime=self.lifetime(100 * nodes * rarity))
            | self.sometimes(0.2, outages=self.outages(40 * nodes)),
            rack=self.sometimes(0.2, outages=self.outages(80 * racks)),
            code=code,
            placement=placement,
            repair=self.repair(racks > 1, code.get("parity", code.get("copies", 2) - 1)),
            behaviors=[self.behavior(shape, rarity) for _ in range(self.one_of(0, 0, 1, 1, 2))],
            **self.sometimes(0.25, **self.sectors(rarity)),
        )

    def layout(self, width):
        kind = self.one_of(
            "clustered", "clustered", "random", "random", "declustered", "sodp", "draid", "copyset", "file"
        )
        shape, keys = (width + self.one_of(0, 1), self.one_of(1, 2), self.one_of(1, 2)), {}
        if kind == "clustered":
            keys = {"across": self.one_of("disks", "nodes", "racks"), "rotated": self.one_of(False, True)}
            shape = self.one_of(shape, (1, width, 1), (2, 1, width))
        elif kind == "random":
            keys = self.sometimes(0.5, chunk=TB / 10)
            if width % 2 == 0 and self.one_of(False, True):
                shape, keys["racks_per_stripe"] = (width // 2 + 1, 3, shape[2]), width // 2
        elif kind == "declustered":
            keys = self.sometimes(0.5, pool=shape[0])
        elif kind == "sodp":
            shape = {2: (2, 2, 1), 3: (3, 3, 1), 4: (4, 2, 2), 5: (5, 5, 1), 6: (31, 1, 1)}[width]
        elif kind == "draid":
            shape, keys = (width + 2, *shape[1:]), {"spares": self.one_of(0, 1), "permutations": 2}
        elif kind == "file":
            keys = {"file": self.folder / "stripesets.csv"}
            rows = [self.rng.permutation(math.prod(shape))[:width] for _ in range(4)]
            keys["file"].write_text("\n".join(",".join(map(str, row)) for row in rows))
        return shape, {"kind": kind, **keys}

    def repair(self, has_racks, tolerated):
        kind = self.one_of("timed", "distributed", "shared_link" if has_racks else "timed")
        crews = self.sometimes(0.3, crews=self.one_of(1, 2))
        keys = {
            "timed": {"time": self.duration(6), **crews},
            "shared_link": {"bandwidth": TB_PER_HOUR / 2},
            "distributed": {"bandwidth": TB_PER_HOUR / 8, "priority": self.one_of(True, True, False), **crews}
            | self.sometimes(0.25, network=TB_PER_HOUR / 2),
        }[kind]
        spares = self.sometimes(0.6, spares=1, **self.sometimes(0.5, copyback=TB_PER_HOUR / 4))
        return (
            {"kind": kind, **keys}
            | self.sometimes(0.25, delay=self.duration(2))
            | self.sometimes(0.25, replacement=self.duration(8), **spares)
            | self.sometimes(0.2, threshold=min(tolerated, 2))
        )

    def sectors(self, rarity):
        region = {"critical_region": self.one_of("tracked", "tracked", "halved", "whole")}
        if self.one_of(False, True):
            return {"sectors": {"kind": "probability", "per_sector": 0.1 / rarity * 512 / TB, **region}}
        scrubber = self.sometimes(0.6, scrubber={"every": self.duration(20)})
        return {"sectors": {"kind": "latent", "every": 200 * rarity, **region}, **scrubber}

    def behavior(self, shape, rarity):
        kind = self.one_of("power_outage", "burst", "trace")
        if kind == "power_outage":
            return {"kind": kind, "crash": 0.3 / rarity, **self.outages(60 * shape[0])}
        if kind == "burst":
            timing = self.one_of({"every": 150 * rarity}, {"every": 150 * rarity}, {"at": self.one_of(0, 40)})
            return {"kind": kind, "disks": 2, "within": self.one_of(0, 30), **timing}
        path = self.folder / "trace.csv"
        path.write_text("time,component,event,duration\n10 h,node 0,outage,9 h\n15 h,disk 1,crash\n45 h,,end\n")
        return {"kind": kind, "file": path, "repeat": self.one_of(False, True)}
