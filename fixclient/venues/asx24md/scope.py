"""What a request covers, checked against the specification and the access profile."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from fixclient.errors import InvalidMessage
from fixclient.messages.enums import MDUpdateType, SubscriptionRequestType
from fixclient.venues.asx24md.enums import MDEntryType
from fixclient.venues.asx24md.requests import (
    MarketDataRequest,
    ReplayPoint,
    RequestedEntryType,
    RequestedMarket,
)

_MAX_AGGREGATED_DEPTH = 5

Symbols = str | Iterable[str] | None


class Scope(NamedTuple):
    market: str
    market_list: str | None = None

    def __str__(self) -> str:
        return f"{self.market}/{self.market_list}" if self.market_list else self.market


class Detail(NamedTuple):
    """`depth` is a number of price levels, or 0 for all."""

    depth: int
    aggregated: bool

    @property
    def levels(self) -> int:
        return self.depth or (_MAX_AGGREGATED_DEPTH if self.aggregated else 0)


def scope_of(market: str, market_list: str | None = None) -> Scope:
    """A market that is not ASX's is left for ASX to refuse."""
    if not isinstance(market, str) or not market.strip():
        raise InvalidMessage(f"{market!r} is not a market", hint="Give 'XSFE' or 'NZFX'.")
    if market_list is not None and not (isinstance(market_list, str) and market_list.strip()):
        raise InvalidMessage(f"{market_list!r} is not the name of a market list")
    return Scope(market.strip().upper(), market_list and market_list.strip())


def symbol_set(symbols: Symbols) -> frozenset[str] | None:
    if symbols is None:
        return None
    chosen = [symbols] if isinstance(symbols, str) else list(symbols)
    if not chosen:
        raise InvalidMessage("`symbols` is empty", hint="Leave it out to have every instrument.")
    return frozenset(map(clean_symbol, chosen))


def clean_symbol(symbol: str) -> str:
    if not isinstance(symbol, str) or not symbol.strip():
        raise InvalidMessage(f"{symbol!r} is not a symbol")
    return symbol.strip()


def book_detail(profile: str, depth: int | None, aggregated: bool | None) -> Detail:
    if depth is not None and not (type(depth) is int and depth >= 0):
        raise InvalidMessage(f"MarketDepth(264) is a number of levels, not {depth!r}")
    detail = Detail(depth or 0, profile == "light" if aggregated is None else aggregated)
    if detail.aggregated and detail.depth > _MAX_AGGREGATED_DEPTH:
        raise InvalidMessage(f"an aggregated book has at most {_MAX_AGGREGATED_DEPTH} levels")
    if profile == "light" and not detail.aggregated and detail.depth != 1:
        hint = "Ask for `aggregated=True`, or for `levels=1`."
        raise InvalidMessage("the Light profile has single orders only at the top", hint=hint)
    return detail


def trade_detail(profile: str, aggregated: bool | None) -> Detail:
    if profile == "light" and aggregated is False:
        hint = "Leave `aggregated` out."
        raise InvalidMessage("the Light profile has trades only by price level", hint=hint)
    return book_detail(profile, None, aggregated)


def market_data_request(
    request_id: str,
    scope: Scope,
    detail: Detail,
    entry_types: Iterable[MDEntryType],
    *,
    subscribe: bool = True,
    replay_after: Mapping[int, int] | None = None,
) -> MarketDataRequest:
    kinds = SubscriptionRequestType
    return MarketDataRequest(
        md_req_id=request_id,
        subscription_request_type=kinds.SUBSCRIBE if subscribe else kinds.SNAPSHOT,
        market_depth=detail.depth,
        md_update_type=None if subscribe else MDUpdateType.FULL_REFRESH,
        aggregated_book=detail.aggregated or None,
        entry_types=tuple(RequestedEntryType(md_entry_type=kind) for kind in entry_types),
        markets=(RequestedMarket(market_id=scope.market, market_segment_id=scope.market_list),),
        replay_points=tuple(
            ReplayPoint(trade_seq_no_series=series, trade_seq_no=seq_no)
            for series, seq_no in (replay_after or {}).items()
        ),
    )
