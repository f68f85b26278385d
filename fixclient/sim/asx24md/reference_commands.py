"""The commands for listings, statuses, trade dates and RFQs."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from fixclient.sim.asx24md.exchange import OPEN, InstrumentStatus
from fixclient.sim.asx24md.listings import Leg, Listing, Segment, plain
from fixclient.sim.asx24md.market_commands import MarketCommands, to_side
from fixclient.sim.asx24md.reference import Reference
from fixclient.sim.core.market import Number, to_decimal, to_size
from fixclient.sim.core.sender import Fields
from fixclient.wire.fields import SOH

_SEGMENT_STATUSES = {
    "unknown": 0, "halted": 1, "open": 2, "closed": 3, "pre_open": 4, "maintenance": 101,
}  # fmt: skip
_INSTRUMENT_STATUSES = {
    "halted": 2, "resume": 3, "open": 17, "closed": 18, "system_close": 20, "pre_open": 21,
    "maintenance": 101,
}  # fmt: skip
_HALT_REASONS = {"technical": 103, "regulatory": 104}
_PRICE_METHODS = {"net": 0, "yield_difference": 2, "individual": 3, "average": 4}
_SATURDAY = 5


def business_day(day: date) -> date:
    """This day, or the Monday after a weekend."""
    return day + timedelta(days=7 - day.weekday()) if day.weekday() >= _SATURDAY else day


def one_value(text: str) -> str:
    if not text or SOH in text:
        raise ValueError("a text cannot be empty or hold the SOH delimiter")
    return text


def _code(what: str, value: str | int, codes: Mapping[str, int]) -> int:
    for name, code in codes.items():
        if str(value) in (name, str(code)):
            return code
    known = ", ".join(f"{name} ({code})" for name, code in codes.items())
    raise ValueError(f"{what} must be one of {known}, not {value!r}")


class ReferenceCommands(MarketCommands):
    _reference: Reference

    # The truth

    @property
    def symbols(self) -> list[str]:
        return list(self._exchange.catalogue.listings)

    @property
    def instruments(self) -> dict[str, Listing]:
        """The listings by symbol.

        Each has `security_id`, `cfi_code`, `price` (around which it trades), `tick`, `maturity`,
        `segment`, `product.series`, `legs`, `is_option`, `underlying` and `strike`.
        """
        return dict(self._exchange.catalogue.listings)

    @property
    def segments(self) -> dict[str, Segment]:
        """The segments by name. Each has `market`, `market_list` and `tick_rules`."""
        return dict(self._exchange.catalogue.segments)

    @property
    def trade_date(self) -> date:
        return self._exchange.trade_date

    def status(self, symbol: str) -> str:
        """The name of the instrument's own status, or else of its segment's."""
        exchange, listing = self._exchange, self._exchange.catalogue[symbol]
        if own := exchange.instrument_statuses.get(listing):
            names, code = _INSTRUMENT_STATUSES, own.code
        else:
            names = _SEGMENT_STATUSES
            code = exchange.segment_statuses.get(listing.segment.name, OPEN)
        return next(name for name in names if names[name] == code)

    # Statuses

    def set_segment_status(self, segment: str, status: str | int) -> None:
        """Set TradSesStatus(340): unknown, halted, open, closed, pre_open or maintenance.

        Only an open instrument matches. In pre-open, orders may cross, and the auction price and
        imbalance are published; on opening they trade at that price (574=5).
        """
        catalogue = self._exchange.catalogue
        if segment not in catalogue.segments:
            raise ValueError(f"{segment!r} is not a segment; see the simulator's `segments`")
        self._exchange.segment_statuses[segment] = _code("status", status, _SEGMENT_STATUSES)
        self._reference.send_segment_status(catalogue.segments[segment])
        for listing in catalogue.listings.values():
            if listing.segment.name == segment:
                self._exchange.follow_state(listing)
        self._publish()

    def set_instrument_status(
        self, symbol: str, status: str | int, halt_reason: str | int = "regulatory"
    ) -> None:
        """Set SecurityTradingStatus(326), which overrides the segment until the trade date ends.

        It is halted, resume, open, closed, system_close, pre_open or maintenance. A halt's reason
        is technical or regulatory.
        """
        listing = self._exchange.catalogue[symbol]
        code = _code("status", status, _INSTRUMENT_STATUSES)
        reason = _code("halt_reason", halt_reason, _HALT_REASONS)
        is_halt = code == _INSTRUMENT_STATUSES["halted"]
        own = InstrumentStatus(code, reason if is_halt else None)
        self._exchange.instrument_statuses[listing] = own
        self._reference.send_instrument_status(listing)
        self._exchange.follow_state(listing)
        self._publish()

    def next_trade_date(self) -> None:
        """Move to the next weekday. Orders stay, and trade numbers go on, even over a weekend.

        Instruments' own statuses lapse, and each segment's status is sent with the new date.
        Settlement becomes prior settlement, and the day's statistics are sent as zero. A
        combination's are deleted instead, except for its settlement, which then reads as zero.
        """
        self._start_day(business_day(self.trade_date + timedelta(days=1)))

    def _start_day(self, day: date) -> None:
        exchange = self._exchange
        exchange.trade_date = day
        lapsed, exchange.instrument_statuses = exchange.instrument_statuses, {}
        for segment in exchange.catalogue.segments.values():
            self._reference.send_segment_status(segment)
        exchange.statistics.start_day()
        self._publish()
        for listing in lapsed:
            exchange.follow_state(listing)
        self._publish()

    # Listings

    def list_future(self, symbol: str, maturity: date | None = None) -> Listing:
        """List a future of the product that the symbol's first two letters name, such as APM7.

        By default it matures 90 days after the trade date.
        """
        catalogue = self._exchange.catalogue
        if symbol[:2] not in catalogue.products:
            raise ValueError(f"a future's symbol starts with one of {' '.join(catalogue.products)}")
        product = catalogue.products[symbol[:2]]
        maturity = maturity or self.trade_date + timedelta(days=90)
        return self._announce(catalogue.add_future(one_value(symbol), product, maturity))

    def list_combination(
        self,
        symbol: str,
        legs: Sequence[tuple[str, str, int]],
        price_method: str | int = "net",
    ) -> Listing:
        """List a multi-leg instrument. Each leg is (future's symbol, side, ratio).

        `price_method` is net, yield_difference, individual (the first leg then has a LegPrice)
        or average.
        """
        catalogue = self._exchange.catalogue
        method = _code("price_method", price_method, _PRICE_METHODS)
        parts = [Leg(catalogue.future(name), to_side(side), ratio) for name, side, ratio in legs]
        if len(parts) < 2:
            raise ValueError("a combination needs at least two legs")
        if method == _PRICE_METHODS["individual"]:
            parts[0] = parts[0]._replace(price=parts[0].future.price)
        return self._announce(catalogue.add_combination(one_value(symbol), tuple(parts), method))

    def list_option(self, future: str, strike: Number, *, put: bool = False) -> Listing:
        """List a call, or a put, on a future. The listing returned has its `symbol`."""
        catalogue = self._exchange.catalogue
        return self._announce(
            catalogue.add_option(catalogue.future(future), to_decimal(strike), is_call=not put)
        )

    def _announce(self, listing: Listing) -> Listing:
        listings = self._exchange.catalogue.listings.values()
        if not any(each.segment is listing.segment for each in listings if each is not listing):
            self._reference.send_segment_status(listing.segment)
        self._reference.announce(listing)
        self._feed.announce(listing)
        return listing

    # RFQs

    def send_rfq(self, symbol: str, side: str | None = None, quantity: Number | None = None) -> str:
        """Send a QuoteRequest, once, if any RFQRequest covers it. Returns its QuoteReqID.

        `side` may also be "cross" or "8". With none the request is two-sided.
        """
        listing = self._exchange.catalogue[symbol]
        terms: Fields = []
        if side is not None:
            terms.append((54, "8" if side in ("8", "cross") else to_side(side)))
        if quantity is not None:
            terms.append((38, plain(to_size(quantity))))
        quote_request_id = self._exchange.new_id()
        self._reference.send_rfq(quote_request_id, listing, terms)
        return quote_request_id
