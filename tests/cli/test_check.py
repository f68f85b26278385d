import asyncio
import re

import pytest

from fixclient import ConfigError
from fixclient.cli.check import Check
from fixclient.cli.settings import load_config
from fixclient.cli.venues import VenueName
from fixclient.cli.watch import show_books
from fixclient.sim import Asx24mdSimulator, OdxSimulator, StandardSimulator, Trade24Simulator
from fixclient.venues import odx, standard
from tests.support.venues import received, running
from tests.support.waiting import settle, until


@pytest.fixture
def check(capsys):
    async def run(path):
        capsys.readouterr()
        return await Check(load_config(path, None)).run(), capsys.readouterr().out

    return run


@pytest.mark.parametrize("venue", VenueName)
async def test_every_venue_passes(venue, write_config, check):
    async with running(venue.create_simulator()) as sim:
        passed, output = await check(write_config(venue, sim))
    assert passed, output
    assert re.search(r"Round trip \d.*Clock +the venue is .*Logged out", output, re.DOTALL)
    sent = {frame.msg_type for frame in sim.received}
    assert {"A", "1", "5"} <= sent <= {"A", "0", "1", "5", "U"}


async def test_a_running_client_is_left_alone(write_config, check):
    async with running(OdxSimulator()) as sim:
        path = write_config("odx", sim)
        async with odx.Client(odx.Config.from_toml(path)) as client:
            passed, output = await check(path)
            assert client.ready
        assert not passed
        assert "is in use by process" in output
        assert len(received(sim, "A")) == 1


async def test_an_order_that_the_venue_missed_is_not_sent_again(write_config, check):
    async with StandardSimulator() as sim:
        path = write_config("standard", sim, resend_window=3600)
        async with standard.Client(standard.Config.from_toml(path)) as client:
            sim.ignore_next(msg_type="D")
            order = asyncio.create_task(client.buy("ACME", 1, 90))
            await settle()
            sim.drop_link()
            order.cancel()
        assert (await check(path))[0]
        assert received(sim, "4")
        assert sim.orders == []


async def test_no_password_is_changed(write_config, check):
    async with running(Asx24mdSimulator()) as sim:
        passed, output = await check(write_config("asx24md", sim, new_password="Other-13579"))
        assert passed
        assert "`new_password` is not sent" in output
        assert sim.settings["password"] == "Secret-2468"


@pytest.mark.parametrize(
    ("venue", "changes", "cure"),
    [
        ("trade24", {"password": "hunter2"}, "credentials"),
        ("odx", {"sender_comp_id": "OTHER"}, "CompIDs"),
        ("odx", {"tls": True}, "TLS"),
    ],
)
async def test_a_failure_comes_with_its_cure(venue, changes, cure, write_config, check):
    async with VenueName(venue).create_simulator() as sim:
        passed, output = await check(write_config(venue, sim, **changes))
    assert not passed
    assert re.search(f"^Cure .*{cure}", output, re.MULTILINE), output
    assert "hunter2" not in output


async def test_a_closed_port_is_tried_once(write_config, check):
    async with OdxSimulator() as sim:
        path = write_config("odx", sim)
    passed, output = await check(path)
    assert not passed
    assert len(re.findall("^(?:Warning|Failed) .*connection refused", output, re.MULTILINE)) == 1


async def test_the_cure_for_lost_numbers_works(write_config, check):
    async with OdxSimulator() as sim:
        assert (await check(write_config("odx", sim)))[0]
        path = write_config("odx", sim, store="new.db")
        passed, output = await check(path)
        assert not passed
        assert "`fixclient journal numbers CONFIG --next-out 4`" in output
        await odx.Client(odx.Config.from_toml(path)).set_sequence_numbers(next_out=4)
        assert (await check(path))[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('host = "x"', "does not name its venue"),
        ('Venue = "odx"', r"no setting `Venue` \(did you mean `venue`"),
        ('venue = "trade 24"', "Did you mean 'trade24'"),
        ('venue = " ODX "\nprot = 1', r"no setting `prot` \(did you mean `port`"),
    ],
)
def test_settings_errors_name_the_key(text, message, tmp_path):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(ConfigError, match=message):
        load_config(tmp_path / "s.toml", None)


@pytest.mark.parametrize("venue", ["trade24", "asx24md", "iress", "standard"])
async def test_watch_prints_a_book(venue, write_config, capsys):
    symbol = VenueName(venue).entry.demo_symbol
    async with running(VenueName(venue).create_simulator()) as sim:
        await show_books(load_config(write_config(venue, sim), None), symbol, 1, once=True)
        bid, ask = sim.best(symbol)
    assert re.search(rf"\d +{bid.normalize()}0* +{ask.normalize()}0* +\d", capsys.readouterr().out)


@pytest.mark.real_time
async def test_watch_follows_the_book(write_config, capsys):
    async with running(Trade24Simulator()) as sim:
        config = load_config(write_config("trade24", sim), None)
        watching = asyncio.create_task(show_books(config, "XTZ6", 5, once=False))
        await until(lambda: "95." in capsys.readouterr().out, 10)
        sim.seed_book("XTZ6", bids=[("95.1", 777)])
        await until(lambda: "777" in capsys.readouterr().out, 10)
        watching.cancel()
        await asyncio.wait([watching])
        assert len(received(sim, "5")) == 1


async def test_watch_names_a_venue_with_no_books(write_config):
    async with OdxSimulator() as sim:
        with pytest.raises(ConfigError, match="ODX sends no order books"):
            await show_books(load_config(write_config("odx", sim), None), "7203", 5, once=True)
