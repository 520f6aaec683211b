"""The [code] table, one class for each kind."""

from typing import Literal, Self, TypeAlias

from pydantic import model_validator

from relsim import codes
from relsim.codes.base import LossTest
from relsim.model.base import Table
from relsim.model.units import Count, CountOrZero


class _CodeTable(Table):
    kind: str
    loss_test: LossTest = "rank"

    def build(self) -> codes.Code:
        """The code that this table describes."""
        return self._construct().with_loss_test(self.loss_test)

    def _construct(self) -> codes.Code:
        raise NotImplementedError

    @model_validator(mode="after")
    def _refuse_an_invalid_code(self) -> Self:
        self.build()
        return self


class ReedSolomon(_CodeTable):
    """Any MDS code, RAID 5 and RAID 6 included."""

    kind: Literal["rs"] = "rs"
    data: Count
    parity: CountOrZero  # the code refuses zero, with better advice than the field could give

    def _construct(self) -> codes.Code:
        return codes.reed_solomon(self.data, self.parity)


class Replication(_CodeTable):
    """Identical copies."""

    kind: Literal["replication"] = "replication"
    copies: Count

    def _construct(self) -> codes.Code:
        return codes.replication(self.copies)


class Lrc(_CodeTable):
    """Azure's local reconstruction code: one parity for each group of data, and global parities."""

    kind: Literal["lrc"] = "lrc"
    data: Count
    groups: Count
    global_parity: CountOrZero

    def _construct(self) -> codes.Code:
        return codes.lrc(self.data, self.groups, self.global_parity)


class Drc(_CodeTable):
    """A double regenerating code; with one chunk in each rack, an MSR code."""

    kind: Literal["drc"] = "drc"
    data: Count
    parity: CountOrZero

    def _construct(self) -> codes.Code:
        return codes.drc(self.data, self.parity)


CodeTable: TypeAlias = ReedSolomon | Replication | Lrc | Drc
