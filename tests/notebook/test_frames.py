import sys
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from importlib import import_module
from typing import Annotated, ClassVar

import pandas as pd
import polars as pl
import pytest

from fixclient import Book, Fill, FillKind, Level, Message, Side, Tag, UnknownMessage
from fixclient.messages.raw import RawMessage
from fixclient.notebook import to_pandas, to_polars
from fixclient.notebook.kinds import is_record
from fixclient.testing import simulated, until
from fixclient.venues import asx24md, trade24
from tests.support.frames import frame as fix_frame

both = pytest.mark.parametrize("convert", [to_pandas, to_polars])


def rows(frame):
    if isinstance(frame, pl.DataFrame):
        return frame.to_dicts()
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def column(frame, name):
    return [row[name] for row in rows(frame)]


def fill(price, **fields):
    sydney = datetime(2026, 3, 2, 10, 30, 0, 123456, timezone(timedelta(hours=11)))
    terms = {"symbol": "XTZ6", "side": Side.SELL, "quantity": Decimal(5), "time": sydney}
    ids = {"cursor": 1, "exec_id": "007", "trade_id": "t"}
    return Fill(kind=FillKind.TRADE, price=price and Decimal(price), **terms | ids | fields)


@both
def test_fills_keep_their_values(convert):
    prices = ["0.1", "12345678901234567.891", "-0.000001", "1E+3", None]
    frame = convert([fill(price) for price in prices])
    assert column(frame, "price") == [price and Decimal(price) for price in prices]
    first = rows(frame)[0]
    assert (first["side"], first["kind"], first["exec_id"]) == ("SELL", "TRADE", "007")
    assert first["time"].isoformat() == "2026-03-01T23:30:00.123456+00:00"
    assert column(convert([fill("0.1"), fill(None)], floats=True), "price") == [0.1, None]


@pytest.mark.parametrize("fills", [[], [fill("95.505")]], ids=["empty", "one"])
def test_types_do_not_depend_on_the_rows(fills):
    names = ["price", "time", "side", "reverses", "account"]
    assert [str(kind) for kind in to_pandas(fills, of=Fill).dtypes[names]] == [
        "object", "datetime64[us, UTC]", "string", "Int64", "string",
    ]  # fmt: skip
    assert to_polars(fills, of=Fill)[names].dtypes == [
        pl.Decimal(38, 3 if fills else 0), pl.Datetime("us", "UTC"), pl.String, pl.Int64, pl.String,
    ]  # fmt: skip
    assert to_pandas(fills, of=Fill, floats=True)["price"].dtype == "float64"
    assert to_polars(fills, of=Fill, floats=True)["price"].dtype == pl.Float64


def test_polars_refuses_what_it_would_have_to_round():
    fills = [fill("1" * 20), fill("0." + "1" * 20)]
    with pytest.raises(ValueError, match=r"`price` needs 40 digits.*floats=True"):
        to_polars(fills)


@both
def test_a_whole_number_past_64_bits_is_refused(convert):
    assert column(convert(fill("1", reverses=2**63 - 1)), "reverses") == [2**63 - 1]
    with pytest.raises(ValueError, match="9223372036854775808 is too large"):
        convert(fill("1", reverses=2**63))


@both
def test_a_book_has_a_row_for_each_level(convert):
    bids = (Level(Decimal("9.5"), Decimal(10), order_count=2), Level(Decimal("9.25"), Decimal(4)))
    book = Book("A", bids, (Level(Decimal(10), Decimal(1), implied=True),), stale=True)
    frame = convert([book, Book("EMPTY")])
    assert [tuple(row.values()) for row in rows(frame)] == [
        ("A", "BID", 1, Decimal("9.5"), 10, 2, False, None, True),
        ("A", "BID", 2, Decimal("9.25"), 4, None, False, None, True),
        ("A", "ASK", 1, 10, 1, None, True, None, True),
    ]
    assert list(convert(Book("EMPTY")).columns) == list(frame.columns)
    assert list(convert([], of=Book).columns) == list(frame.columns)


@both
def test_odd_input_from_a_venue_stays_text(convert):
    body = "35=8|37=1|39=?|55=XTZ6|44=oops|58=caf\udce9"
    [row] = rows(convert(trade24.decode(fix_frame(body, "FIX.4.0"))))
    assert (row["ord_status"], row["price"], row["text"]) == ("?", None, "caf\\xe9")


@both
def test_secrets_get_no_column(convert):
    class Login(Message):
        msg_type: ClassVar[str] = "BE"
        username: Annotated[str, Tag(553)]
        password: Annotated[str, Tag(554)]

    assert rows(convert(Login(username="me", password="hunter2"))) == [{"username": "me"}]
    unknown = trade24.decode(fix_frame("35=BE|553=me|554=hunter2", "FIX.4.0"))
    by_tag = {"msg_type": "BE", "fields": [{"tag": 553, "text": "me"}]}
    assert rows(convert([unknown, RawMessage("BE", {553: "me", 554: "hunter2"})])) == [by_tag] * 2


@both
async def test_orders_positions_and_trade24s_downloads(convert):
    async with simulated("trade24") as (sim, client):
        assert list(convert(client.positions).columns) == ["symbol", "quantity"]
        empty = convert(client.orders)
        sim.seed_book("XTZ6", asks=[("95.5", 1), ("95.505", 2)])
        order = await client.buy("XTZ6", 5, "95.505")
        await until(lambda: order.filled_quantity == 3)
        [row] = rows(convert(client.orders))
        assert list(row) == list(empty.columns)
        assert (row["status"], row["leaves_quantity"]) == ("PARTIALLY_FILLED", 2)
        assert row["average_price"] == order.average_price
        assert rows(convert(order)) == rows(convert(client.orders.open)) == [row]
        assert rows(convert(client.positions)) == [{"symbol": "XTZ6", "quantity": 3}]

        assert "XT" in column(convert(client.instruments), "symbol")
        assert Decimal("0.005") in column(convert(client.contracts), "tick_increment")
        assert column(convert(client.market_state), "market_status")[0] == "OPEN"
        assert len(convert(await client.download_orders())) == 3
        sim.add_custom_order([("IRZ6", "B", 1, "96.2"), ("IRH7", "S", 2, "96.15")], 4)
        *_, legs = column(convert(await client.download_custom_market()), "legs")
        assert [(leg["leg_side"], leg["leg_price"]) for leg in legs] == [
            ("BUY", Decimal("96.2")),
            ("SELL", Decimal("96.15")),
        ]
        mixed = convert([order, *order.fills])
        assert column(mixed, "record_type") == ["Order", "Fill", "Fill"]
        assert column(mixed, "status") == ["PARTIALLY_FILLED", None, None]


async def test_every_asx24_download():
    async with simulated("asx24md") as (sim, client):
        names = [name for name in dir(client) if name.startswith("download_")]
        downloads = {name: await getattr(client, name)("XSFE") for name in names}
        async with client.trades("XSFE") as trades:
            sim.report_trade("APZ6", 3, None)
            trade = await anext(trades)
    for records in downloads.values():
        assert len(to_pandas(records)) == len(to_polars(records)) >= len(records) > 0
    assert column(to_polars(trade), "conditions") == [["VOLUME_ONLY"]]
    future = downloads["download_instruments"][0]
    assert rows(to_polars(future))[0]["last_trading_date"] == future.last_trading_date
    assert to_pandas(future)["last_trading_date"][0] == pd.Timestamp(future.last_trading_date)
    assert rows(to_polars(future))[0]["last_trading_time"] == future.last_trading_time
    [first_list, *_] = rows(to_polars(downloads["download_market_lists"]))
    assert first_list["segments"][0]["tick_rules"][0]["tick_increment"] == 1
    assert to_polars([], of=asx24md.Instrument).schema["settlement_date"] == pl.Date


@both
async def test_securities_and_iress_prices(convert):
    async with simulated("standard") as (sim, client):
        assert column(convert(await client.download_securities()), "symbol") == sim.symbols
        async with client.trades("ACME") as trades:
            sim.trade("ACME", "1", 100, "100.01")
            assert column(convert(await anext(trades)), "price") == [Decimal("100.01")]
    async with simulated("iress") as (sim, client):
        quote = await client.quote("BHP")
        assert tuple(column(convert(quote), "price")) == sim.best("BHP")
        assert "total_volume" in convert(quote.statistics).columns


@pytest.mark.parametrize("venue", ["aseanlink", "asx24md", "iress", "odx", "standard", "trade24"])
def test_every_message_has_columns(venue):
    package = import_module(f"fixclient.venues.{venue}")
    exported = [getattr(package, name) for name in package.__all__]
    models = [m for m in exported if is_record(m) and issubclass(m, Message)]
    models = [model for model in models if model not in (RawMessage, UnknownMessage)]
    assert models
    for model in models:
        fields = set(model.model_fields) - {"password", "new_password", "raw_data"}
        assert set(to_polars([], of=model).columns) == fields, model


async def test_what_is_not_data_is_explained():
    async with simulated("trade24") as (_, client):
        download = client.download_instruments()
        for data, hint in [
            (download, "Put `await` before"),
            (client.fills(), "collect some"),
            (client, "Pass orders"),
            ("XTZ6", "of str"),
            ([1], "of int"),
        ]:
            with pytest.raises(TypeError, match=hint):
                to_pandas(data)
        await download
    with pytest.raises(TypeError, match="`of` takes a class"):
        to_pandas([], of="fills")


@pytest.mark.parametrize(("convert", "name"), [(to_pandas, "pandas"), (to_polars, "polars")])
def test_a_missing_library_names_its_extra(convert, name, monkeypatch):
    monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ImportError, match=rf"the extra fixclient\[{name}\]"):
        convert([])
