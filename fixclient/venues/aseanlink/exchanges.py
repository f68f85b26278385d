"""What each executing exchange takes. Its own table wins over the specification's general one."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from enum import Enum
from typing import Any
from zoneinfo import ZoneInfo

from fixclient.errors import InvalidMessage
from fixclient.messages.enums import Side
from fixclient.session.schedule import Schedule
from fixclient.venues.aseanlink.enums import (
    BursaCapacity,
    Exchange,
    OrdType,
    PartyRole,
    PseCapacity,
    SetCapacity,
    TimeInForce,
)
from fixclient.venues.aseanlink.messages import ALL_TRIGGER_TERMS, label


@dataclass(frozen=True, kw_only=True)
class ExchangeRules:
    name: str
    country: str
    time_zone: str
    extras: frozenset[str]  # the fields that it takes, of those that not every exchange does
    choices: Mapping[str, Collection[str]]
    required: tuple[str, ...] = ()
    symbol_suffixes: tuple[str, ...] | None = None
    longest_validity: int | None = None  # in days

    @property
    def opening_hours(self) -> Schedule:
        return Schedule("06:00", "20:00", self.time_zone, ("mon", "tue", "wed", "thu", "fri"))

    def local_date(self, at: float) -> date:
        return datetime.fromtimestamp(at, ZoneInfo(self.time_zone)).date()

    def check_order(self, fields: Mapping[str, Any], now: float) -> None:
        """Raises InvalidMessage. `fields` are those that will be sent, by name."""
        for name in self.required:
            if name not in fields:
                hint = f"Set `{name}` in the Config or on the order."
                raise InvalidMessage(f"{self.name} requires {label(name)}", hint=hint)
        self.check_values(fields)
        for name in ("symbol", "trigger_symbol"):
            self._check_suffix(name, fields.get(name, ""))
        if "expire_date" in fields:
            self._check_validity((fields["expire_date"] - self.local_date(now)).days)

    def check_values(self, fields: Mapping[str, Any]) -> None:
        for name, value in fields.items():
            if name in _ALL_EXTRAS and name not in self.extras:
                raise InvalidMessage(f"{self.name} does not take {label(name)}")
            if name in self.choices and value not in self.choices[name]:
                raise self._not_taken(label(name), value, self.choices[name])
        for party in fields.get("parties", ()):
            if party.party_role not in _PARTY_ROLES:
                raise self._not_taken("PartyRole(452)", party.party_role, _PARTY_ROLES)

    def _check_suffix(self, name: str, symbol: str) -> None:
        _, dot, market = symbol.rpartition(".")
        if dot and self.symbol_suffixes and dot + market not in self.symbol_suffixes:
            raise self._not_taken(f"{label(name)} with suffix", dot + market, self.symbol_suffixes)

    def _check_validity(self, days: int) -> None:
        if days < 0:
            raise InvalidMessage(f"ExpireDate(432) is already past at {self.name}")
        if self.longest_validity and days > self.longest_validity:
            limit = f"at most {self.longest_validity} days ahead"
            raise InvalidMessage(f"{self.name} takes an ExpireDate(432) {limit}")

    def _not_taken(self, field: str, value: object, allowed: Collection[object]) -> InvalidMessage:
        choices = ", ".join(map(_shown, allowed))
        return InvalidMessage(f"{self.name} does not take {field} {_shown(value)}, only {choices}")


def _shown(value: object) -> str:
    return f"{value.name} ({value.value})" if isinstance(value, Enum) else repr(value)


_PARTY_ROLES = (PartyRole.CLEARING_ACCOUNT,)  # Bursa's give-ups are not available on the Link
_PLAIN_TYPES = (OrdType.MARKET, OrdType.LIMIT)
_PLAIN_SIDES = (Side.BUY, Side.SELL)
_DAY_OR_AT_ONCE = (TimeInForce.DAY, TimeInForce.IMMEDIATE_OR_CANCEL, TimeInForce.FILL_OR_KILL)
_SGX_CURRENCIES = (
    "AUD", "BMD", "CAD", "CNY", "EUR", "GBP", "HKD", "IDR", "JPY", "MYR", "NOK", "NZD", "PHP",
    "SEK", "SGD", "THB", "TWD", "USD", "*",
)  # fmt: skip
_SGX_CLEARING_KEYS = ("settl_currency", "parties", "ex_contra", "ex_amalgamate", "force_flag")

EXCHANGES = {
    Exchange.BURSA_MALAYSIA: ExchangeRules(
        name="Bursa Malaysia",
        country="MY",
        time_zone="Asia/Kuala_Lumpur",
        extras=frozenset({"min_qty", "parties", "order_capacity"}),
        choices={
            "ex_destination": (Exchange.BURSA_MALAYSIA,),
            "ord_type": _PLAIN_TYPES,
            "side": _PLAIN_SIDES,
            "time_in_force": (TimeInForce.DAY,),  # its OPG and IOC are not available on the Link
            "order_capacity": tuple(BursaCapacity),
        },
    ),
    Exchange.PSE: ExchangeRules(
        name="PSE",
        country="PH",
        time_zone="Asia/Manila",
        extras=frozenset({"min_qty", "expire_date", "order_capacity"}),
        choices={
            "ex_destination": (Exchange.PSE,),
            "ord_type": _PLAIN_TYPES,
            "side": _PLAIN_SIDES,
            "order_capacity": tuple(PseCapacity),
        },
    ),
    Exchange.SGX: ExchangeRules(
        name="SGX",
        country="SG",
        time_zone="Asia/Singapore",
        extras=frozenset({"expire_date", "trigger_type", *ALL_TRIGGER_TERMS, *_SGX_CLEARING_KEYS}),
        choices={
            "ex_destination": (Exchange.SGX,),
            "ord_type": (*_PLAIN_TYPES, OrdType.MARKET_TO_LIMIT),
            "time_in_force": (
                *_DAY_OR_AT_ONCE,
                TimeInForce.GOOD_TILL_CANCEL,
                TimeInForce.GOOD_TILL_DATE,
            ),
            "settl_currency": _SGX_CURRENCIES,
        },
        symbol_suffixes=(".I", ".L", ".D", ".S"),
        longest_validity=30,
    ),
    Exchange.SET: ExchangeRules(
        name="SET",
        country="TH",
        time_zone="Asia/Bangkok",
        extras=frozenset({"min_qty", "order_capacity", "order_restrictions", "trustee_id"}),
        choices={
            "ex_destination": (Exchange.SET,),
            "time_in_force": (
                *_DAY_OR_AT_ONCE,
                TimeInForce.AT_THE_OPENING,
                TimeInForce.AT_THE_CLOSE,
            ),
            "order_capacity": tuple(SetCapacity),
        },
        required=("order_capacity",),
        symbol_suffixes=(".L",),
    ),
}
_ALL_EXTRAS = frozenset(name for rules in EXCHANGES.values() for name in rules.extras)
