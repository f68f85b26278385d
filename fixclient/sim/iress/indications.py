"""Indications of interest, in both directions."""

from collections.abc import Iterable
from itertools import count
from typing import Unpack

from fixclient.sim.core.broker import BrokerSimulator
from fixclient.sim.core.engine import BUY, SELL
from fixclient.sim.core.market import Number, to_decimal, to_size
from fixclient.sim.core.sender import Fields
from fixclient.sim.core.simulator import Setup
from fixclient.sim.core.tables import Message, missing
from fixclient.sim.iress.listings import SECURITIES
from fixclient.wire.values import format_bool, format_decimal

_NEW, _CANCEL, _REPLACE = "N", "C", "R"
_TARGET_FIRM, _BLOCK_FIRM = 1, 3


class Indications(BrokerSimulator):
    _unknown_id_reason: int

    def __init__(self, host: str, port: int, **setup: Unpack[Setup]) -> None:
        super().__init__(host, port, **setup)
        self._iois: dict[str, Message] = {}
        self._own_iois: dict[str, Fields] = {}
        self._ioi_ids = count(5001)
        self._handlers["6"] = self._take_ioi

    @property
    def iois(self) -> dict[str, Message]:
        """The client's indications that stand, by IOIid. A good one gets no answer."""
        return dict(self._iois)

    def send_ioi(
        self,
        symbol: str,
        side: str,
        shares: Number = "L",
        price: Number | None = None,
        *,
        natural: bool = True,
        at_market: bool = False,
        text: str | None = None,
        targets: Iterable[str] = (),
        blocked: Iterable[str] = (),
        replaces: str | None = None,
    ) -> str:
        """Send an indication, or replace one sent before, and return its IOIid.

        `shares` is a number or "L". `targets` and `blocked` are firms, for FIX 4.2's routing list.
        """
        security = SECURITIES[self._market.instrument(symbol).symbol]
        if side not in (BUY, SELL):
            raise ValueError(f'side must be "1" (buy) or "2" (sell), not {side!r}')
        size = shares if shares == "L" else to_size(shares)
        body: Fields = [*security.fields, (54, side), (27, size)]
        if price is not None:
            body.append((44, format_decimal(to_decimal(price))))
        body += [(15, security.currency), (130, format_bool(natural))]
        body += [(199, 1), (104, "Q")] if at_market else [(199, 0)]
        if text:
            body.append((58, text))
        firms = [(_TARGET_FIRM, firm) for firm in targets]
        firms += [(_BLOCK_FIRM, firm) for firm in blocked]
        if firms:
            body.append((215, len(firms)))
        for kind, firm in firms:
            body += [(216, kind), (217, firm)]
        if replaces is not None:
            self._withdraw_ioi(replaces)
        ioi_id = self._send_ioi(_NEW if replaces is None else _REPLACE, replaces, body)
        self._own_iois[ioi_id] = body
        return ioi_id

    def cancel_ioi(self, ioi_id: str) -> str:
        """Cancel an indication that `send_ioi` sent, and return the cancel's own IOIid."""
        return self._send_ioi(_CANCEL, ioi_id, self._withdraw_ioi(ioi_id))

    def _withdraw_ioi(self, ioi_id: str) -> Fields:
        if ioi_id not in self._own_iois:
            raise ValueError(f"no indication that was sent stands under IOIid {ioi_id!r}")
        return self._own_iois.pop(ioi_id)

    def _send_ioi(self, kind: str, previous: str | None, body: Fields) -> str:
        ioi_id = str(next(self._ioi_ids))
        reference: Fields = [(26, previous)] if previous else []
        self._send("6", [(23, ioi_id), (28, kind), *reference, *body], [])
        return ioi_id

    def _take_ioi(self, ioi: Message) -> None:
        if ioi[28] != _NEW and 26 not in ioi:
            self._session.reject(ioi, missing(26, "IOIRefID"))
        elif ioi[28] != _NEW and self._iois.pop(ioi[26], None) is None:
            self._decline(ioi, self._unknown_id_reason, "Unknown IOIRefID", ioi[23])
        elif ioi[28] != _CANCEL:
            if ioi[23] in self._iois:
                self._record.violation(f"IOIid(23) {ioi[23]} was used twice.")
            self._iois[ioi[23]] = ioi
