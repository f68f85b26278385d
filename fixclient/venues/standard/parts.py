"""Fields and groups that several messages share, in the order that the standard gives them."""

from datetime import date
from decimal import Decimal
from typing import Annotated

from fixclient.messages.base import Group, Message, _Fields
from fixclient.messages.enums import PutOrCall
from fixclient.messages.table import Tag


class _Identity(_Fields):
    symbol: Annotated[str, Tag(55)]
    symbol_sfx: Annotated[str | None, Tag(65)] = None
    security_id: Annotated[str | None, Tag(48)] = None
    security_id_source: Annotated[str | None, Tag(22)] = None
    cfi_code: Annotated[str | None, Tag(461)] = None
    security_type: Annotated[str | None, Tag(167)] = None
    maturity_month_year: Annotated[str | None, Tag(200)] = None
    maturity_date: Annotated[date | None, Tag(541)] = None


class _Instrument(_Identity):
    put_or_call: Annotated[PutOrCall | None, Tag(201)] = None
    strike_price: Annotated[Decimal | None, Tag(202)] = None
    security_exchange: Annotated[str | None, Tag(207)] = None


class InstrumentMessage(_Instrument, Message):
    pass


class Instrument(_Instrument, Group):
    """One instrument of a market data request."""


class _StrikeFirst(_Identity):
    strike_price: Annotated[Decimal | None, Tag(202)] = None


class Fix5Instrument(Instrument, _StrikeFirst):
    """FIX 5 moved PutOrCall(201) behind StrikePrice(202), and order counts within a group."""


class PartySubId(Group):
    party_sub_id: Annotated[str, Tag(523)]
    party_sub_id_type: Annotated[int | None, Tag(803)] = None


class Party(Group):
    party_id: Annotated[str, Tag(448)]
    party_id_source: Annotated[str | None, Tag(447)] = None
    party_role: Annotated[int | None, Tag(452)] = None
    party_sub_ids: Annotated[tuple[PartySubId, ...], Tag(802, "NoPartySubIDs")] = ()
