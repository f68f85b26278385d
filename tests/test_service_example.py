import asyncio
import json
import signal
import socket
import sys
from pathlib import Path

import pytest

from fixclient.sim import Asx24mdSimulator, Trade24Simulator
from tests.support.venues import received, running
from tests.support.waiting import until

SERVICE = Path(__file__).parent.parent / "examples" / "service.py"


async def get(port, path):
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    writer.write(f"GET {path} HTTP/1.0\r\n\r\n".encode())
    head, _, body = (await reader.read()).decode().partition("\r\n\r\n")
    writer.close()
    return int(head.split()[1]), body


@pytest.mark.real_time
async def test_the_service_trades_reports_and_logs_out_on_sigterm(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    async with running(Asx24mdSimulator(seed=1)) as data, running(Trade24Simulator()) as venue:
        for name, sim in (("data", data), ("orders", venue)):
            lines = [f"{key} = {json.dumps(value)}" for key, value in sim.settings.items()]
            (tmp_path / f"{name}.toml").write_text("\n".join(lines))
        venue.seed_book("XTH7")
        arguments = [SERVICE, "data.toml", "orders.toml", "--port", str(port)]
        service = await asyncio.create_subprocess_exec(sys.executable, *arguments, cwd=tmp_path)
        try:
            await until(lambda: venue.orders)
            venue.fill(venue.orders[0].order_id)
            await until((tmp_path / "fills.txt").exists)
            data.step(20, ["XTH7"])
            await until(lambda: len(venue.orders) == 2)
            status, health = await get(port, "/health")
            assert (status, json.loads(health)["orders"]["state"]) == (200, "ready")
            assert (await get(port, "/metrics"))[1].count("fixclient_ready{") == 2
        finally:
            service.send_signal(signal.SIGTERM)
            await service.wait()
        assert (len(received(data, "5")), len(received(venue, "5"))) == (1, 1)
        assert not any(order.is_open for order in venue.orders)
    assert (tmp_path / "fills.txt").read_text().split()[:3] == ["1", "XTH7", "1"]
