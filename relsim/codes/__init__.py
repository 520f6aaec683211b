"""Erasure codes: what is lost, and what a repair reads."""

from relsim.codes.base import Code
from relsim.codes.local import lrc
from relsim.codes.mds import drc, reed_solomon, replication

__all__ = ["Code", "drc", "lrc", "reed_solomon", "replication"]
