"""Follow one ASX 24 book while the market moves, and through a lost message."""

import fixclient
from fixclient.sim import Asx24mdSimulator
from fixclient.venues import asx24md

SYMBOL = "APH7"


def show(event: str, book: fixclient.Book) -> None:
    bid, ask = (
        f"{level.size} at {level.price}" if level else "none"
        for level in (book.best_bid, book.best_ask)
    )
    print(f"{event:<14} {book.symbol}  bid {bid:<12} ask {ask:<12} {'STALE' if book.stale else ''}")


async def main() -> None:
    async with Asx24mdSimulator(seed=1) as sim:
        config = asx24md.Config(**sim.settings, store=":memory:")
        async with asx24md.Client(config) as client, client.follow(SYMBOL) as books:
            show("opening book", await anext(books))
            for _ in range(4):
                sim.step(20, [SYMBOL])
                show("market moves", await anext(books))

            sim.lose_next()
            sim.step(20, [SYMBOL])
            async for book in books:
                show("message lost" if book.stale else "rebuilt", book)
                if not book.stale:
                    break


if __name__ == "__main__":
    fixclient.run(main())
