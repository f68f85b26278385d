"""Security lists: counting their fragments, and finding a symbol in them."""

import asyncio
from collections import defaultdict
from collections.abc import Callable
from datetime import date
from difflib import get_close_matches

from fixclient.client.conversation import Conversation
from fixclient.client.progress import Progress, report_progress
from fixclient.errors import OutcomeUnknown, RequestRejected
from fixclient.messages.base import Message
from fixclient.messages.enums import SubscriptionRequestType
from fixclient.venues.asx24md.asking import Asker, Call
from fixclient.venues.asx24md.enums import SecurityRequestResult
from fixclient.venues.asx24md.reference import Instrument, instruments_in
from fixclient.venues.asx24md.reference_messages import Fragment
from fixclient.venues.asx24md.requests import DerivativeSecurityListRequest, SecurityListRequest
from fixclient.venues.asx24md.scope import Scope


class Listing:
    """One request for the options, or for everything else. `add` gets each fragment's worth."""

    def __init__(
        self,
        asker: Asker,
        scope: Scope,
        add: Callable[[list[Instrument]], object],
        *,
        options: bool,
        subscribe: bool = False,
        progress: Progress | None = None,
    ) -> None:
        self._name = "options" if options else "instruments"
        self._market = scope.market
        self._add = add
        self._progress = progress
        self.business_date: date | None = None
        self._count = 0
        self._total: int | None = None
        self._ended = False
        request = _request(asker, scope, options=options, subscribe=subscribe)
        self.call = Call(f"the request for {scope}'s {self._name}", request, self._receive)

    async def until_whole(self, conversation: Conversation) -> None:
        try:
            while not self._is_whole():
                await conversation.reply()
        except OutcomeUnknown as error:
            if not self._count:
                raise
            share = f"{self._count} of {self._total}" if self._total else f"{self._count}"
            cause = f"the list was cut off after {share} {self._name}: {error.cause}"
            raise type(error)(cause, hint="Ask again.") from None

    def _is_whole(self) -> bool:
        return self._ended if self._total is None else self._count >= self._total

    def _receive(self, fragment: Fragment) -> None:
        instruments = [found for found in instruments_in(fragment, self._market) if found.symbol]
        self._add(instruments)
        if self._is_whole():
            return
        if day := fragment.clearing_business_date:
            self.business_date = max(day, self.business_date or day)
        self._count += len(instruments)
        if self._total is None:
            self._total = fragment.tot_no_related_sym
        empty = fragment.security_request_result is SecurityRequestResult.NO_INSTRUMENTS_FOUND
        self._ended = empty or bool(fragment.last_fragment)
        report_progress(self._progress, self._name, self._count)


def _request(asker: Asker, scope: Scope, *, options: bool, subscribe: bool) -> Message:
    model = DerivativeSecurityListRequest if options else SecurityListRequest
    once = None if options else SubscriptionRequestType.SNAPSHOT  # as in ASX's examples
    return model(
        security_req_id=asker.new_id(model.msg_type),
        subscription_request_type=SubscriptionRequestType.SUBSCRIBE if subscribe else once,
        market_id=scope.market,
        market_segment_id=scope.market_list,
    )


class Directory:
    """Downloads lists, and remembers them for as long as the link lasts."""

    def __init__(self, asker: Asker) -> None:
        self.business_dates: dict[str, date] = {}  # by market, as of its latest list
        self._asker = asker
        self._lists: dict[tuple[Scope, bool], dict[str, Instrument]] = {}
        self._turns: defaultdict[tuple[Scope, bool], asyncio.Lock] = defaultdict(asyncio.Lock)

    def forget(self) -> None:
        self._lists.clear()

    async def download(
        self, scope: Scope, *, options: bool, progress: Progress | None = None
    ) -> dict[str, Instrument]:
        found: list[Instrument] = []
        listing = Listing(self._asker, scope, found.extend, options=options, progress=progress)
        await self._asker.ask(listing.call, listing.until_whole)
        if listing.business_date:
            self.business_dates[scope.market] = listing.business_date
        listed = self._lists[scope, options] = {item.symbol: item for item in found}
        return listed

    async def trade_series(self, scope: Scope) -> set[int]:
        """Options name no series, so those of the whole market's futures stand for them."""
        listed = await self._remembered(Scope(scope.market), options=False)
        return {item.trade_series for item in listed.values() if item.trade_series is not None}

    async def find(self, symbol: str, scopes: list[Scope]) -> Instrument:
        places = [(scope, options) for options in (False, True) for scope in scopes]
        old = [place for place in places if place in self._lists]
        for place in old:
            if symbol in self._lists[place]:
                return self._lists[place][symbol]
        seen: list[str] = []
        refusals = []
        for scope, options in places:
            if (scope, options) in old:  # it may have been listed since
                self._lists.pop((scope, options), None)
            try:
                listed = await self._remembered(scope, options=options)
            except RequestRejected as error:  # an account may have one market and not the other
                refusals.append(error)
                continue
            if symbol in listed:
                return listed[symbol]
            seen += listed
        if len(refusals) == len(places):
            raise refusals[0]
        close = get_close_matches(symbol.upper()[:40], seen, n=1)
        where = " or ".join(map(str, scopes))
        hint = f"Did you mean {close[0]}?" if close else None
        raise RequestRejected(f"no instrument {symbol[:40]!r} is listed in {where}", hint=hint)

    async def _remembered(self, scope: Scope, *, options: bool) -> dict[str, Instrument]:
        async with self._turns[scope, options]:
            if (scope, options) in self._lists:
                return self._lists[scope, options]
            return await self.download(scope, options=options)
