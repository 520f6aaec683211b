"""The description of a storage system: frozen tables, and the file that loads into them."""

from relsim.model.behaviors import Burst, PowerOutage
from relsim.model.code import Drc, Lrc, ReedSolomon, Replication
from relsim.model.hardware import Disk, DiskOverride, Node, Outages, Rack, Topology
from relsim.model.loading import load
from relsim.model.placement import Clustered, Copyset, Declustered, Draid, Random, Sodp, StripesetFile
from relsim.model.plugins import load_plugin
from relsim.model.repair import DistributedRepair, SharedLinkRepair, TimedRepair
from relsim.model.sectors import LatentSectors, ProbabilitySectors, Scrubber
from relsim.model.system import Model
from relsim.model.trace import Trace

__all__ = [
    "Burst",
    "Clustered",
    "Copyset",
    "Declustered",
    "Disk",
    "DiskOverride",
    "DistributedRepair",
    "Draid",
    "Drc",
    "LatentSectors",
    "Lrc",
    "Model",
    "Node",
    "Outages",
    "PowerOutage",
    "ProbabilitySectors",
    "Rack",
    "Random",
    "ReedSolomon",
    "Replication",
    "Scrubber",
    "SharedLinkRepair",
    "Sodp",
    "StripesetFile",
    "TimedRepair",
    "Topology",
    "Trace",
    "load",
    "load_plugin",
]
