"""The IRESS client."""

from hmac import compare_digest
from typing import Any

from fixclient.client.streams import DEFAULT_BUFFER, Stream
from fixclient.errors import InvalidMessage, LogonRejected
from fixclient.messages.base import Message
from fixclient.session import batch
from fixclient.trading.state import Fill, OrderState
from fixclient.venues.iress.booking_client import BookingClient, expect
from fixclient.venues.iress.config import FIX_40
from fixclient.venues.iress.enums import BusinessRejectReason, DkReason, IoiTransType
from fixclient.venues.iress.fields import route_back
from fixclient.venues.iress.market_messages import IndicationOfInterest
from fixclient.venues.iress.order_messages import (
    BusinessMessageReject,
    DontKnowTrade,
    OrderStatusRequest,
)
from fixclient.wire.fields import to_bytes


class Client(BookingClient):
    """Calls that IRESS answers only to refuse return once it has read the message.

    Cancelling one withdraws the message if it is unsent, or else stops the wait.
    """

    async def dont_know_trade(self, fill: Fill, reason: DkReason = DkReason.OTHER) -> None:
        """Dispute a fill. It stays in `positions` until IRESS cancels the trade."""
        if not isinstance(fill, Fill):
            raise InvalidMessage(f"expected a Fill, not {type(fill).__name__}")
        order = self.orders.get(fill.cl_ord_id or "") or next(
            (order for order in self.orders if order.order_id == fill.order_id), None
        )
        if order is None:
            hint = "Send a `DontKnowTrade` with `client.send()`."
            raise InvalidMessage("the fill's order is no longer in `client.orders`", hint=hint)
        fields = self._forms.carried(DontKnowTrade, order._state) | {"order_id": fill.order_id}
        if self.config.begin_string == FIX_40:
            fields |= {"last_qty": fill.quantity, "last_px": fill.price}
        await self._tell(DontKnowTrade(exec_id=fill.exec_id, dk_reason=reason, **fields))

    async def indicate(self, indication: IndicationOfInterest) -> IndicationOfInterest:
        """Send an indication of interest, and return it with its IOIid."""
        sent = self._prepared(indication, IndicationOfInterest)
        await self._tell(sent)
        return sent

    async def replace_indication(
        self, earlier: IndicationOfInterest, **changes: Any
    ) -> IndicationOfInterest:
        """Returns the new indication, which is the one to replace or cancel from then on."""
        return await self.indicate(_follow(earlier, IoiTransType.REPLACE, changes))

    async def cancel_indication(self, earlier: IndicationOfInterest) -> None:
        await self.indicate(_follow(earlier, IoiTransType.CANCEL, {}))

    def indications(
        self, *, buffer: int = DEFAULT_BUFFER, drop_oldest: bool = False
    ) -> Stream[IndicationOfInterest]:
        """Those that IRESS sends from this call on: new ones, replaces and cancels."""
        return self._stream_of(IndicationOfInterest, buffer, drop_oldest=drop_oldest)

    async def reject_indication(
        self,
        indication: IndicationOfInterest,
        reason: BusinessRejectReason = BusinessRejectReason.UNKNOWN_ID,
        *,
        text: str | None = None,
    ) -> None:
        """Answer one of IRESS's indications with a BusinessMessageReject."""
        expect(indication, IndicationOfInterest)
        await self._tell(
            BusinessMessageReject(
                ref_seq_num=indication.header.msg_seq_num if indication.header else None,
                ref_msg_type=indication.msg_type,
                business_reject_ref_id=indication.ioi_id,
                business_reject_reason=reason,
                text=text,
                **route_back(indication),
            )
        )

    def business_rejects(
        self, *, buffer: int = DEFAULT_BUFFER, drop_oldest: bool = False
    ) -> Stream[BusinessMessageReject]:
        """Every one from this call on, those that come after their call has returned included."""
        return self._stream_of(BusinessMessageReject, buffer, drop_oldest=drop_oldest)

    def _status_request(self, order: OrderState) -> Message:
        return OrderStatusRequest(
            cl_ord_id=order.cl_ord_id, **self._forms.carried(OrderStatusRequest, order)
        )

    def _on_logged_on(self, notice: batch.LoggedOn) -> None:
        super()._on_logged_on(notice)
        if expected := self.config.expected_raw_data:
            received = to_bytes(notice.frame.get(96) or "")
            if not compare_digest(received, to_bytes(expected.get_secret_value())):
                cause = "RawData(96) in the venue's Logon is not `expected_raw_data`"
                self._give_up(
                    LogonRejected(cause, hint="Check the setting, the host and the port.")
                )


def _follow(
    earlier: IndicationOfInterest, kind: IoiTransType, changes: dict[str, Any]
) -> IndicationOfInterest:
    expect(earlier, IndicationOfInterest)
    link = {"ioi_id": None, "ioi_trans_type": kind, "ioi_ref_id": earlier.ioi_id}
    return earlier.model_copy(update=link | changes)
