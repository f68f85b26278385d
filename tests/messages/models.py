"""A message with one field of every kind, and nested groups."""

from datetime import date, datetime, time
from decimal import Decimal
from typing import Annotated, ClassVar

from pydantic import SecretStr

from fixclient import Group, Message, Side, Tag
from fixclient.messages.catalog import Catalog


class SubId(Group):
    party_sub_id: Annotated[str, Tag(523)]
    party_sub_id_type: Annotated[int | None, Tag(803)] = None


class Party(Group):
    party_id: Annotated[str, Tag(448)]
    party_role: Annotated[int | None, Tag(452)] = None
    text: Annotated[str | None, Tag(58)] = None
    sub_ids: Annotated[tuple[SubId, ...], Tag(802, "NoPartySubIDs")] = ()


class Quote(Group):
    firm: Annotated[str | None, Tag(5043)] = None
    size: Annotated[Decimal, Tag(5044)]


class Sample(Message):
    msg_type: ClassVar[str] = "D"

    cl_ord_id: Annotated[str, Tag(11)]
    side: Annotated[Side | None, Tag(54)] = None
    price: Annotated[Decimal | None, Tag(44)] = None
    count: Annotated[int | None, Tag(82)] = None
    flag: Annotated[bool | None, Tag(114)] = None
    transact_time: Annotated[datetime | None, Tag(60)] = None
    trade_date: Annotated[date | None, Tag(75)] = None
    entry_time: Annotated[time | None, Tag(273)] = None
    sides: Annotated[tuple[Side, ...], Tag(18)] = ()
    text: Annotated[str | None, Tag(58)] = None
    encoded_text: Annotated[bytes | None, Tag(355)] = None
    password: Annotated[SecretStr | None, Tag(554)] = None
    parties: Annotated[tuple[Party, ...], Tag(453, "NoPartyIDs")] = ()
    quotes: Annotated[tuple[Quote, ...], Tag(5042, "NoQuotes")] = ()
    target_sub_id: Annotated[str | None, Tag(57)] = None


CATALOG = Catalog([Sample])
