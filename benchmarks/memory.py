"""Memory over many orders, and restart time against closed days.

Run `python benchmarks/memory.py`. A whole client with a journal file trades over loopback with a
venue that fills every order and remembers nothing. A million orders need about 2 GB of disk.
"""

import argparse
import asyncio
import gc
import resource
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import structlog

import fixclient
from fixclient.client.forms import StandardForms
from fixclient.client.trading import TradingClient
from fixclient.client.venue import Venue
from fixclient.trading.standard_reports import StandardReports
from fixclient.venues.odx import config, messages
from fixclient.wire.fields import Frame
from fixclient.wire.framing import FrameReader, build_frame

BURST = 500
ORDERS_A_DAY = 1000
ORDER = messages.NewOrderSingle(symbol="7203", side=fixclient.Side.BUY, order_qty=100, price=2400)


class FillingVenue(asyncio.Protocol):
    def connection_made(self, transport):
        self.transport, self.reader, self.number = transport, FrameReader(), 0

    def data_received(self, data):
        self.transport.write(b"".join(self.answer(Frame(raw)) for raw in self.reader.feed(data)))

    def answer(self, request):
        msg_type, body = request.msg_type, ""
        if msg_type == "A":
            body = "98=0|108=30|141=Y|"
        elif msg_type == "D":
            ids = "|".join(f"{tag}={request.get(11)}" for tag in (11, 17, 37))
            msg_type, body = "8", f"{ids}|150=2|39=2|55=7203|54=1|38=100|14=100|32=100|31=2400|"
        self.number += 1
        header = f"35={msg_type}|49=V|56=C|34={self.number}|52={request.get(52)}|"
        return build_frame(b"FIX.4.2", (header + body).replace("|", "\x01").encode())


class Forms(StandardForms):
    new_order_model = messages.NewOrderSingle


def make_client(port, store):
    """ODX's messages without its throttle."""
    names = {"sender_comp_id": "C", "target_comp_id": "V"}
    settings = config.Config(
        host="127.0.0.1", port=port, store=store, reset_on_logon=True, request_timeout=60, **names
    )
    rules = replace(config.rules_for(settings), max_per_second=None, min_connect_interval=0)
    venue = Venue(rules=rules, catalog=messages.CATALOG, reports=StandardReports())
    return TradingClient(settings, venue, Forms(None))


async def trade(client, orders):
    before = client.positions["7203"]
    for _ in range(orders // BURST):
        for order in [client.submit(ORDER) for _ in range(BURST)]:
            await order.wait()
    assert client.positions["7203"] == before + 100 * (orders // BURST * BURST)


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


async def measure_memory(port, store, orders):
    print("orders     in memory  peak MB  ratio")
    first = None
    async with make_client(port, store) as client:
        for tenth in range(1, 11):
            await trade(client, orders // 10)
            peak = peak_megabytes()
            first = first or peak
            row = f"{orders // 10 * tenth:<10,} {len(client.orders):<10,} {peak:<8.1f}"
            print(f"{row} {peak / first:.2f}", flush=True)


async def restart_seconds(port, store):
    client = make_client(port, store)
    gc.collect()
    started = time.process_time()
    await client.sequence_numbers()  # opens the journal and rebuilds the orders from it
    return time.process_time() - started


async def measure_restarts(port, store, days):
    print("closed days  journal MB  restart CPU ms  ratio")
    first, true_time = None, time.time
    for day in range(1, days + 1):
        with patch("time.time", lambda day=day: true_time() + day * 90_000):
            async with make_client(port, store) as client:
                await trade(client, ORDERS_A_DAY)
            if day in (1, 10, 100, days):
                seconds = min([await restart_seconds(port, store) for _ in range(7)])
                first = first or seconds
                row = f"{day:<12} {store.stat().st_size / 2**20:<11.0f} {seconds * 1000:<15.1f}"
                print(f"{row} {seconds / first:.2f}", flush=True)


async def main(orders, days):
    server = await asyncio.get_running_loop().create_server(FillingVenue, "127.0.0.1", 0)
    port = server.sockets[0].getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        await measure_memory(port, Path(folder) / "orders.db", orders)
        await measure_restarts(port, Path(folder) / "days.db", days)
    server.close()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--orders", type=int, default=1_000_000)
    parser.add_argument("--days", type=int, default=100)
    arguments = parser.parse_args()
    structlog.configure(logger_factory=structlog.ReturnLoggerFactory())
    fixclient.run(main(arguments.orders, arguments.days))
