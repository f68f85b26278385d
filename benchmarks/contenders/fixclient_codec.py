from typing import Any

from benchmarks.contenders.codec import Codec
from benchmarks.frames import join
from benchmarks.traffic import ACCOUNT, ORDER_HEADER, Ticket
from fixclient import InvalidMessage, MalformedMessage
from fixclient.messages.base import encode_body
from fixclient.venues import asx24md, odx
from fixclient.wire.framing import build_frame

_HEADER = join(ORDER_HEADER.items())


class Contender(Codec):
    refusals = (InvalidMessage, MalformedMessage)

    def few_fields(self, frame: bytes) -> tuple[Any, ...]:
        report: Any = odx.decode(frame)
        return (
            report.cl_ord_id,
            report.ord_status,
            report.symbol,
            report.side,
            report.last_qty,
            report.last_px,
            report.cum_qty,
            report.transact_time,
        )

    def all_fields(self, frame: bytes) -> tuple[Any, ...]:
        report: Any = odx.decode(frame)
        return (
            report.order_id,
            report.cl_ord_id,
            report.exec_id,
            report.exec_trans_type,
            report.exec_type,
            report.ord_status,
            report.account,
            report.symbol,
            report.side,
            report.order_qty,
            report.ord_type,
            report.price,
            report.rule80a,
            report.time_in_force,
            report.last_qty,
            report.last_px,
            report.leaves_qty,
            report.cum_qty,
            report.avg_px,
            report.transact_time,
        )

    def refresh(self, frame: bytes) -> tuple[Any, ...]:
        refresh: Any = asx24md.decode(frame)
        entries = [
            (
                entry.md_update_action,
                entry.md_entry_type,
                entry.md_entry_id,
                entry.symbol,
                entry.security_id,
                entry.security_id_source,
                entry.cfi_code,
                entry.md_entry_px,
                entry.md_entry_size,
                entry.md_entry_date,
                entry.md_entry_time,
                entry.md_entry_position_no,
                entry.md_price_level,
                entry.rpt_seq,
            )
            for entry in refresh.entries
        ]
        return refresh.trade_date, refresh.md_req_id, entries

    def encode(self, ticket: Ticket) -> bytes:
        cl_ord_id, symbol, side, quantity, price, time = ticket
        order = odx.NewOrderSingle(
            cl_ord_id=cl_ord_id,
            symbol=symbol,
            side=side,
            order_qty=quantity,
            price=price,
            transact_time=time,
            account=ACCOUNT,
            time_in_force=odx.TimeInForce.DAY,
        )
        return build_frame(b"FIX.4.2", _HEADER + encode_body(order))
