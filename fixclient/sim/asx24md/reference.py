"""Market definitions, security lists, trading statuses and RFQs."""

from collections.abc import Callable, Hashable, Sequence
from datetime import timedelta
from decimal import Decimal
from itertools import count
from typing import NamedTuple

from fixclient.sim.asx24md.exchange import OPEN, Exchange
from fixclient.sim.asx24md.listings import MARKETS, Listing, Segment, plain
from fixclient.sim.asx24md.requests import (
    SNAPSHOT,
    SUBSCRIBE,
    UNSUBSCRIBE,
    Incomplete,
    Refused,
    Scope,
    Subscriptions,
    chunks,
    covers,
    read_scope,
)
from fixclient.sim.core.sender import Fields
from fixclient.sim.core.session import Session
from fixclient.sim.core.tables import Message
from fixclient.wire.values import format_date

_EVERYWHERE = [Scope(market) for market in MARKETS]
_BLOCK_LOT: Fields = [(1234, 1), (1093, 3), (1231, 1)]
_STATE_TEXTS = {
    3: "RESUME", 17: "OPEN", 18: "CLOSE", 20: "SYSTEM CLOSE", 21: "PRE_OPEN", 101: "MAINTENANCE",
}  # fmt: skip


class _Interest(NamedTuple):
    """No `listings` means all of them."""

    scopes: list[Scope]
    listings: set[Listing]


class Reference:
    def __init__(self, session: Session, exchange: Exchange, fragment_size: int) -> None:
        self.subscriptions: dict[str, Subscriptions[list[Scope]]] = {
            "x": Subscriptions("SecurityReqID"),
            "z": Subscriptions("SecurityReqID"),
            "g": Subscriptions("TradSesReqID"),
        }
        self.rfq_interests: dict[str, _Interest] = {}
        self._session = session
        self._exchange = exchange
        self._catalogue = exchange.catalogue
        self._fragment_size = fragment_size
        self._responses = count(1)

    @property
    def _today(self) -> str:
        return format_date(self._exchange.trade_date)

    def _register(self, message: Message, request_id: str, scopes: list[Scope]) -> bool:
        """Start or end a subscription as asked, and say whether a snapshot is due."""
        kind = message.get(263, SNAPSHOT)
        if kind == SUBSCRIBE:
            self.subscriptions[message.msg_type].add(request_id, scopes)
        elif kind == UNSUBSCRIBE:
            self.subscriptions[message.msg_type].remove(request_id)
        return kind != UNSUBSCRIBE

    def _subscribers(self, msg_type: str, segment: Segment) -> list[str]:
        live = self.subscriptions[msg_type].live
        return [request_id for request_id, scopes in live.items() if covers(scopes, segment)]

    # Market definitions

    def define_market(self, message: Message) -> None:
        scope, request_id = read_scope(self._catalogue, message), message[1393]
        rows: list[Fields] = []
        for name in self._catalogue.market_lists(scope.market):
            if scope.market_list in (None, name):
                rows.append([(1300, name), (1396, name)])
                segments = self._catalogue.segments.values()
                rows += [self._definition(each) for each in segments if each.market_list == name]
        prefix = f"{request_id[:100]}{next(self._responses)}"
        for number, row in enumerate(rows, 1):
            head = [(1394, f"{prefix}-{number}"), (1393, request_id), (1301, scope.market)]
            self._session.send("BU", [*head, *row])

    def _definition(self, segment: Segment) -> Fields:
        fields: Fields = [(1300, segment.name), (1396, segment.name), (1325, segment.market_list)]
        fields.append((1205, len(segment.tick_rules)))
        for start, tick in segment.tick_rules:
            fields += [(1206, plain(start)), (1208, plain(tick))]
        return [*fields, (2400, self._today)]

    # Security lists

    def list_securities(self, message: Message) -> None:
        wants_options = message.msg_type == "z"
        if not wants_options or message[559] == "5":
            scopes = [read_scope(self._catalogue, message)]
        elif 1301 in message or 1300 in message:
            raise Refused("a request for all securities names no market", is_violation=True)
        else:
            scopes = _EVERYWHERE
        if not self._register(message, message[320], scopes):
            return
        listings = [
            listing
            for listing in self._catalogue.listings.values()
            if listing.is_option == wants_options and covers(scopes, listing.segment)
        ]
        if listings:
            self._send_list(message[320], listings)
        else:
            self.send_no_list(message, result=2)

    def send_no_list(self, request: Message, result: int) -> None:
        msg_type = "AA" if request.msg_type == "z" else "y"
        self._session.send(msg_type, [*self._response(msg_type, request[320]), (560, result)])

    def announce(self, listing: Listing) -> None:
        for request_id in self._subscribers("z" if listing.is_option else "x", listing.segment):
            self._send_list(request_id, [listing])

    def _response(self, msg_type: str, request_id: str) -> Fields:
        stem = request_id[:100]
        own = f"R{stem}" if msg_type == "y" else f"{stem}-R{next(self._responses)}"
        return [(320, request_id), (322, own)]

    def _send_list(self, request_id: str, listings: list[Listing]) -> None:
        groups: dict[Hashable, list[Listing]] = {}
        for listing in listings:
            key = (listing.underlying, listing.cfi_code) if listing.is_option else listing.segment
            groups.setdefault(key, []).append(listing)
        pieces = [piece for each in groups.values() for piece in chunks(each, self._fragment_size)]
        send: Callable[[str, Sequence[Listing], int, str], None]
        send = self._send_options if listings[0].is_option else self._send_futures
        for piece in pieces:
            send(request_id, piece, len(listings), "Y" if piece is pieces[-1] else "N")

    def _send_futures(
        self, request_id: str, piece: Sequence[Listing], total: int, last: str
    ) -> None:
        segment = piece[0].segment
        fields: Fields = [(715, self._today), *self._response("y", request_id), (560, 0)]
        fields += [(393, total), (1301, segment.market), (1300, segment.name), (893, last)]
        fields.append((146, len(piece)))
        for listing in piece:
            fields += [*listing.name, (1151, listing.product.code), (461, listing.cfi_code)]
            fields += _combination_terms(listing) if listing.legs else _future_terms(listing)
            fields.append((7555, listing.product.series))
        self._session.send("y", fields)

    def _send_options(
        self, request_id: str, piece: Sequence[Listing], total: int, last: str
    ) -> None:
        fields: Fields = [*self._response("AA", request_id), (560, 0), (715, self._today)]
        fields += [*_series_terms(piece[0]), (393, total), (893, last), (146, len(piece))]
        for listing in piece:
            fields += [*listing.name, (202, plain(listing.strike or Decimal(0)))]
        self._session.send("AA", fields)

    # Statuses

    def report_statuses(self, message: Message) -> None:
        scopes, request_id = [read_scope(self._catalogue, message)], message[335]
        if not self._register(message, request_id, scopes):
            return
        for segment in self._catalogue.segments.values():
            if covers(scopes, segment):
                self.send_segment_status(segment, request_id)
        for listing in self._exchange.instrument_statuses:
            if covers(scopes, listing.segment):
                self.send_instrument_status(listing, request_id)

    def send_segment_status(self, segment: Segment, only_to: str | None = None) -> None:
        status = self._exchange.segment_statuses.get(segment.name, OPEN)
        fields: Fields = [(1301, segment.market), (1300, segment.name), (75, self._today)]
        for request_id in [only_to] if only_to else self._subscribers("g", segment):
            self._session.send("h", [(335, request_id), *fields, (336, 1), (340, status)])

    def send_instrument_status(self, listing: Listing, only_to: str | None = None) -> None:
        code, halt_reason = self._exchange.instrument_statuses[listing]
        fields: Fields = [*listing.name, (461, listing.cfi_code), (75, self._today), (326, code)]
        fields.append((327, halt_reason) if halt_reason else (58, _STATE_TEXTS[code]))
        for request_id in [only_to] if only_to else self._subscribers("g", listing.segment):
            self._session.send("f", [(324, request_id), *fields])

    # RFQs

    def follow_rfqs(self, message: Message) -> None:
        parties = message.entries(453, (448, 447, 452))
        scopes = [read_scope(self._catalogue, {1301: party[448]}) for party in parties]
        named = [self._named(entry) for entry in message.entries(146, (55, 48, 22))]
        listings = set(filter(None, named)) if all(named) else set()
        self.rfq_interests[message[644]] = _Interest(scopes or _EVERYWHERE, listings)

    def _named(self, entry: dict[int, str]) -> Listing | None:
        listings = self._catalogue.listings
        if 48 not in entry:
            if entry[55] != "[N/A]" and entry[55] not in listings:
                raise Refused(f"Unknown Symbol: {entry[55]}")
            return listings.get(entry[55])
        if 22 not in entry:
            raise Incomplete("SecurityIDSource(22)")
        if entry[55] != "[N/A]":
            raise Refused("Symbol must be [N/A] beside a SecurityID", is_violation=True)
        for listing in listings.values():
            if listing.security_id == entry[48]:
                return listing
        raise Refused(f"Unknown SecurityID: {entry[48]}")

    def send_rfq(self, quote_request_id: str, listing: Listing, terms: Fields) -> None:
        if any(
            covers(scopes, listing.segment) and (not listings or listing in listings)
            for scopes, listings in self.rfq_interests.values()
        ):
            self._session.send("R", [(131, quote_request_id), (146, 1), *listing.name, *terms])


def _future_terms(listing: Listing) -> Fields:
    product, expiry = listing.product, format_date(listing.maturity)
    fields: Fields = [(200, expiry[:6]), (541, expiry), (1079, "12:00:00")]
    fields += [(231, product.multiplier), (969, plain(listing.tick))]
    if product.coupon:
        fields.append((223, product.coupon))
    fields += [(207, product.market), (107, product.description)]
    fields += [(870, 1), (871, 99), (872, format_date(listing.maturity + timedelta(days=1)))]
    return [*fields, *_BLOCK_LOT, (15, product.currency)]


def _combination_terms(listing: Listing) -> Fields:
    product = listing.product
    fields: Fields = [(969, plain(listing.tick)), (207, product.market), (107, product.description)]
    fields += [(1378, listing.price_method), (15, product.currency), (555, len(listing.legs))]
    for future, side, ratio, price in listing.legs:
        fields += [(600, future.symbol), (602, future.security_id), (603, 8)]
        fields += [(623, ratio), (624, side)]
        if price is not None:
            fields.append((566, plain(price)))
    return fields


def _series_terms(option: Listing) -> Fields:
    future, product = option.underlying or option, option.product
    expiry = format_date(option.maturity)
    fields: Fields = [(311, future.symbol), (309, future.security_id), (305, 8)]
    if product.coupon:
        fields += [(246, product.multiplier), (435, product.coupon)]
    return [
        *fields, (308, product.market), (1247, product.code), (1248, option.cfi_code),
        (1576, product.currency), (1251, expiry[:6]), (1252, expiry), (1253, "12:30:00"),
        (1266, product.multiplier), (1267, plain(option.tick)), (1272, product.market),
        (1279, f"Options on {product.description}"), (1286, 1), (1287, 99), (1288, expiry),
        (1310, 1), (1301, product.market), (1300, option.segment.name), *_BLOCK_LOT,
    ]  # fmt: skip
