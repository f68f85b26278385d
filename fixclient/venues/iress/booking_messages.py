"""Allocations, confirmations and their ACKs. Each can travel in either direction."""

from datetime import date
from decimal import Decimal
from functools import reduce
from typing import Annotated, ClassVar, Self

from pydantic import AwareDatetime, model_validator

from fixclient.messages.base import Group
from fixclient.messages.table import Tag
from fixclient.trading.state import EXACT, ZERO
from fixclient.venues.iress.enums import (
    AffirmStatus,
    AllocStatus,
    CommType,
    ConfirmRejReason,
    ConfirmStatus,
    ConfirmType,
    FxRateCalc,
    IdSource,
    MiscFeeType,
    OrderCapacity,
    PartyRole,
    PartySubIdType,
    SettlmntTyp,
    TransType,
)
from fixclient.venues.iress.fields import Amount, Currency, Listed, OrderSide, Quantity, Routed

_NEEDS_A_DATE = (SettlmntTyp.FUTURE, SettlmntTyp.SELLERS_OPTION)


class OrderReference(Group):
    cl_ord_id: Annotated[str, Tag(11)]
    order_id: Annotated[str | None, Tag(37)] = None


class MiscFee(Group):
    misc_fee_amt: Annotated[Amount, Tag(137)]
    misc_fee_curr: Annotated[Currency | None, Tag(138)] = None
    misc_fee_type: Annotated[MiscFeeType | None, Tag(139)] = None

    @property
    def is_gst(self) -> bool:
        return self.misc_fee_type in (MiscFeeType.TAX, MiscFeeType.GST)


class AccountAllocation(Group):
    alloc_account: Annotated[str, Tag(79)]
    alloc_shares: Annotated[Quantity, Tag(80)]
    alloc_text: Annotated[str | None, Tag(161)] = None
    exec_broker: Annotated[str | None, Tag(76)] = None
    client_id: Annotated[str | None, Tag(109)] = None
    commission: Annotated[Amount | None, Tag(12)] = None
    comm_type: Annotated[CommType | None, Tag(13)] = None
    alloc_avg_px: Annotated[Amount | None, Tag(153)] = None
    alloc_net_money: Annotated[Amount | None, Tag(154)] = None
    settl_curr_amt: Annotated[Amount | None, Tag(119)] = None
    settl_currency: Annotated[Currency | None, Tag(120)] = None
    settl_curr_fx_rate: Annotated[Amount | None, Tag(155)] = None
    settl_curr_fx_rate_calc: Annotated[FxRateCalc | None, Tag(156)] = None
    fees: Annotated[tuple[MiscFee, ...], Tag(136, "NoMiscFees")] = ()

    @model_validator(mode="after")
    def _commission_has_a_unit(self) -> Self:
        if self.commission and self.comm_type is None:
            raise ValueError("Commission(12) needs CommType(13)")
        return self


class Allocation(Listed):
    """One that arrives with totals that do not agree says so in `problems`."""

    msg_type: ClassVar[str] = "J"

    alloc_id: Annotated[str | None, Tag(70)] = None
    alloc_trans_type: Annotated[TransType, Tag(71)] = TransType.NEW
    ref_alloc_id: Annotated[str | None, Tag(72)] = None
    orders: Annotated[tuple[OrderReference, ...], Tag(73, "NoOrders")] = ()
    side: Annotated[OrderSide, Tag(54)]
    shares: Annotated[Quantity, Tag(53)]
    avg_px: Annotated[Amount, Tag(6)]
    currency: Annotated[Currency | None, Tag(15)] = None
    trade_date: Annotated[date, Tag(75)]
    transact_time: Annotated[AwareDatetime | None, Tag(60)] = None
    settlmnt_typ: Annotated[SettlmntTyp | None, Tag(63)] = None
    fut_sett_date: Annotated[date | None, Tag(64)] = None
    text: Annotated[str | None, Tag(58)] = None
    accounts: Annotated[tuple[AccountAllocation, ...], Tag(78, "NoAllocs")] = ()

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        total = reduce(EXACT.add, (each.alloc_shares or ZERO for each in self.accounts), ZERO)
        if self.accounts and total != self.shares:
            raise ValueError(f"AllocShares(80) add up to {total}, but Shares(53) is {self.shares}")
        if self.alloc_trans_type is not TransType.NEW and self.ref_alloc_id is None:
            raise ValueError("a replace or cancel needs RefAllocID(72)")
        if self.alloc_trans_type is not TransType.CANCEL and not (self.orders and self.accounts):
            raise ValueError("it needs `orders` (NoOrders 73) and `accounts` (NoAllocs 78)")
        if self.settlmnt_typ in _NEEDS_A_DATE and self.fut_sett_date is None:
            raise ValueError("SettlmntTyp(63) FUTURE and SELLERS_OPTION need FutSettDate(64)")
        return self


class AllocationAck(Routed):
    msg_type: ClassVar[str] = "P"

    client_id: Annotated[str | None, Tag(109)] = None
    exec_broker: Annotated[str | None, Tag(76)] = None
    alloc_id: Annotated[str, Tag(70)]
    trade_date: Annotated[date, Tag(75)]
    transact_time: Annotated[AwareDatetime | None, Tag(60)] = None
    alloc_status: Annotated[AllocStatus, Tag(87)]
    text: Annotated[str | None, Tag(58)] = None


class PartySubId(Group):
    party_sub_id: Annotated[str, Tag(523)]
    party_sub_id_type: Annotated[PartySubIdType | None, Tag(803)] = None


class Party(Group):
    """`party_id` is the firm's ABN."""

    party_id: Annotated[str, Tag(448)]
    party_id_source: Annotated[str | None, Tag(447)] = None
    party_role: Annotated[PartyRole | None, Tag(452)] = None
    party_sub_ids: Annotated[tuple[PartySubId, ...], Tag(802, "NoPartySubIDs")] = ()


class Capacity(Group):
    order_capacity: Annotated[OrderCapacity, Tag(528)]
    order_capacity_qty: Annotated[Decimal | None, Tag(863)] = None


class Confirmation(Routed):
    """A contract note, with FIX 4.4's meanings. Required fields are checked only going out."""

    msg_type: ClassVar[str] = "AK"

    confirm_id: Annotated[str | None, Tag(664)] = None
    confirm_ref_id: Annotated[str | None, Tag(772)] = None
    confirm_trans_type: Annotated[TransType | None, Tag(666)] = TransType.NEW
    confirm_type: Annotated[ConfirmType | None, Tag(773)] = ConfirmType.CONFIRMATION
    legal_confirm: Annotated[bool | None, Tag(650)] = None
    confirm_status: Annotated[ConfirmStatus | None, Tag(665)] = ConfirmStatus.CONFIRMED
    parties: Annotated[tuple[Party, ...], Tag(453, "NoPartyIDs")] = ()
    orders: Annotated[tuple[OrderReference, ...], Tag(73, "NoOrders")] = ()
    alloc_id: Annotated[str | None, Tag(70)] = None
    transact_time: Annotated[AwareDatetime | None, Tag(60)] = None
    trade_date: Annotated[date | None, Tag(75)] = None
    symbol: Annotated[str | None, Tag(55)] = None
    security_id: Annotated[str | None, Tag(48)] = None
    id_source: Annotated[IdSource | None, Tag(22)] = None
    no_underlyings: Annotated[int | None, Tag(711)] = 0
    no_legs: Annotated[int | None, Tag(555)] = 0
    alloc_qty: Annotated[Quantity | None, Tag(80)] = None
    side: Annotated[OrderSide | None, Tag(54)] = None
    capacities: Annotated[tuple[Capacity, ...], Tag(862, "NoCapacities")] = ()
    alloc_account: Annotated[str | None, Tag(79)] = None
    avg_px: Annotated[Amount | None, Tag(6)] = None
    text: Annotated[str | None, Tag(58)] = None
    price_type: Annotated[int | None, Tag(423)] = None
    gross_trade_amt: Annotated[Amount | None, Tag(381)] = None
    net_money: Annotated[Amount | None, Tag(118)] = None
    settl_curr_amt: Annotated[Amount | None, Tag(119)] = None
    settl_currency: Annotated[Currency | None, Tag(120)] = None
    settl_curr_fx_rate: Annotated[Amount | None, Tag(155)] = None
    settl_curr_fx_rate_calc: Annotated[FxRateCalc | None, Tag(156)] = None
    settl_date: Annotated[date | None, Tag(64)] = None
    commission: Annotated[Amount | None, Tag(12)] = None
    comm_type: Annotated[CommType | None, Tag(13)] = None
    fees: Annotated[tuple[MiscFee, ...], Tag(136, "NoMiscFees")] = ()


class ConfirmationAck(Routed):
    msg_type: ClassVar[str] = "AU"

    confirm_id: Annotated[str, Tag(664)]
    trade_date: Annotated[date, Tag(75)]
    transact_time: Annotated[AwareDatetime | None, Tag(60)] = None
    affirm_status: Annotated[AffirmStatus, Tag(940)]
    confirm_rej_reason: Annotated[ConfirmRejReason | None, Tag(774)] = None
