"""A strategy service: ASX 24 market data and Trade24 orders on one loop, inside FastAPI.

It needs fastapi, uvicorn and the `metrics` extra. To try it against the simulators:

    fixclient sim asx24md > data.toml &
    fixclient sim trade24 > orders.toml &
    python examples/service.py data.toml orders.toml

Then read http://127.0.0.1:8000/health and /metrics. SIGTERM cancels its orders and logs out.
"""

import argparse
import asyncio
from contextlib import asynccontextmanager, suppress
from dataclasses import asdict
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest

import fixclient
from fixclient import Limits, NotSent, OrderRejected, OutcomeUnknown
from fixclient.metrics import Collector
from fixclient.venues import asx24md, trade24

SYMBOL = "XTH7"
LIMITS = Limits(max_order_quantity=2, max_position=5, max_open_orders=1, price_collar="0.05")


async def join_the_bid(data: asx24md.Client, orders: trade24.Client) -> None:
    """Keep one lot at the best bid. The limits stop it when the position is full."""
    async with data.follow(SYMBOL) as books:
        async for book in books:
            if book.stale or not book.bids:
                continue
            price = book.bids[0].price
            orders.set_reference_price(SYMBOL, price)
            working = next((o for o in orders.orders.open if o.symbol == SYMBOL), None)
            with suppress(NotSent, OrderRejected, OutcomeUnknown):
                if working is None:
                    await orders.buy(SYMBOL, 1, price)
                elif working.price != price:
                    await working.replace(price=price)


async def book_fills(orders: trade24.Client, ledger: Path) -> None:
    """Each line starts with its fill's cursor, so a restart goes on from the last line."""
    lines = ledger.read_text().splitlines() if ledger.exists() else []
    async for fill in orders.fills(after=int(lines[-1].split()[0]) if lines else 0):
        with ledger.open("a") as file:
            print(fill.cursor, fill.symbol, fill.position_change, fill.price, file=file)


def create_app(data: asx24md.Client, orders: trade24.Client, ledger: Path) -> FastAPI:
    registry = CollectorRegistry()
    registry.register(Collector(data, orders))
    tasks: list[asyncio.Task[None]] = []

    @asynccontextmanager
    async def lifespan(_: FastAPI):
        async with data, orders:
            tasks.append(asyncio.create_task(join_the_bid(data, orders)))
            tasks.append(asyncio.create_task(book_fills(orders, ledger)))
            try:
                yield
            finally:
                tasks[0].cancel()
                await asyncio.wait(tasks[:1])
                await orders.cancel_all()
        await tasks[1]  # it ends, with every fill written, once the client has closed

    app = FastAPI(lifespan=lifespan)

    @app.get("/health")
    async def health(response: Response):
        if not (data.ready and orders.ready) or any(task.done() for task in tasks):
            response.status_code = 503
        return {"data": asdict(data.health()), "orders": asdict(orders.health())}

    @app.get("/metrics")
    async def metrics():
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

    return app


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data_config")
    parser.add_argument("orders_config")
    parser.add_argument("--port", type=int, default=8000)
    parser.add_argument("--ledger", type=Path, default=Path("fills.txt"))
    options = parser.parse_args()
    data = asx24md.Config.from_toml(options.data_config, env_prefix="DATA_")
    orders = trade24.Config.from_toml(options.orders_config, env_prefix="ORDERS_")
    orders = orders.model_copy(update={"limits": orders.limits or LIMITS})
    app = create_app(asx24md.Client(data), trade24.Client(orders), options.ledger)
    fixclient.run(uvicorn.Server(uvicorn.Config(app, host="127.0.0.1", port=options.port)).serve())


if __name__ == "__main__":
    main()
