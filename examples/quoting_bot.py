"""Quote both sides of a Trade24 future, one tick behind the best prices, within a position cap."""

import asyncio
from contextlib import suppress

import fixclient
from fixclient import Book, NotSent, Order, OrderRejected, OutcomeUnknown, Side
from fixclient.sim import Trade24Simulator
from fixclient.venues import trade24


class QuotingBot:
    def __init__(self, client: trade24.Client, symbol: str, size: int = 2, cap: int = 10) -> None:
        self.client = client
        self.symbol = symbol
        self.size = size
        self.cap = cap

    async def run(self) -> None:
        async with self.client.depth(self.symbol) as books:
            async for book in books:
                if book.stale:
                    continue
                await self.client.wait_ready()
                # Whatever became of a request, `client.orders` tells the truth at the next book.
                with suppress(NotSent, OrderRejected, OutcomeUnknown):
                    await self.quote(Side.BUY, book)
                    await self.quote(Side.SELL, book)

    async def quote(self, side: Side, book: Book) -> None:
        sign, levels = (1, book.bids) if side is Side.BUY else (-1, book.asks)
        order = self.working(side)
        # Our own quote must not count as the price to stand behind.
        ours = {order.price: order.leaves_quantity} if order else {}
        others = [level for level in levels if level.size > ours.get(level.price, 0)]
        if not others or sign * self.client.positions[self.symbol] + self.size > self.cap:
            if order:
                await order.cancel()
            return
        price = others[0].price - sign * self.client.contract_parameters(self.symbol).tick_increment
        if order is None:
            place = self.client.buy if side is Side.BUY else self.client.sell
            await place(self.symbol, self.size, price)
        elif order.price != price:
            await order.replace(price=price)

    def working(self, side: Side) -> Order | None:
        mine = (o for o in self.client.orders.open if o.symbol == self.symbol and o.side is side)
        return next(mine, None)


async def main() -> None:
    async with Trade24Simulator(seed=7, background=True) as sim:
        config = trade24.Config(**sim.settings, store=":memory:")
        async with trade24.Client(config) as client:
            with suppress(TimeoutError):
                await asyncio.wait_for(QuotingBot(client, "XTZ6").run(), timeout=0.7)
            await client.cancel_all()
            print(*client.orders, sep="\n")
            print("Position:", client.positions["XTZ6"])


if __name__ == "__main__":
    fixclient.run(main())
