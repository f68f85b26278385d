"""The C extension makes models as pydantic would, and refuses nothing by itself."""

import gc
import pickle
import random
import sys
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from enum import Enum
from typing import Annotated, ClassVar

import pytest
from pydantic import ConfigDict, Field, field_validator

from fixclient import ACCELERATED, InvalidMessage, Message, Side, Tag
from fixclient.messages.table import table_of
from fixclient.venues import odx
from tests.fuzz import checks
from tests.messages.models import Sample
from tests.messages.test_properties import MODELS, random_value

NOON = datetime(2026, 1, 5, 12, tzinfo=UTC)
ORDER = {"symbol": "7203", "side": Side.BUY, "order_qty": 100, "price": Decimal("2400.5")}
DECIMALS = "0 -0 0.0 1 -1 1.5 0.05 1.50000 1E+3 1E-7 NaN sNaN Infinity 999999999 1000000000"
AWKWARD = [
    *map(Decimal, DECIMALS.split()),
    *(None, True, False, 0, 1, -1, 100, 10**9, 10**18, 10**40, 0.1, 1e22, float("nan")),
    *(
        "",
        " ",
        "1",
        "2",
        "Y",
        "1.5",
        "1e3",
        "é",
        "\udc80",
        "a\x01b",
        "a\n",
        "x" * 300,
        b"1",
        (),
        [],
    ),
    *(Side.BUY, Side.SELL, NOON, NOON.replace(tzinfo=None), date(2026, 1, 5), NOON.timetz()),
    NOON.astimezone(timezone(timedelta(hours=9))),
]


def likely_value(slot, rng):
    if slot.kind is str:
        return rng.choice(["1", "7203", "AB"])
    if slot.kind is Decimal:
        return rng.choice([100, Decimal(100), Decimal("0.5"), "200", 2.5])
    if slot.group:
        return ()
    value = random_value(slot.kind, rng)
    return value.value if isinstance(value, Enum) and rng.random() < 0.5 else value


@pytest.mark.parametrize(
    "model", MODELS, ids=lambda m: f"{m.__module__.split('.')[-2]}.{m.__name__}"
)
def test_every_model_is_made_as_pydantic_makes_it(model):
    slots, rng = table_of(model).slots, random.Random(model.__name__)
    for _ in range(60):
        share = rng.choice([0, 0.1, 0.5])
        given = [slot for slot in slots if slot.required or rng.random() < share]
        fields = {slot.name: likely_value(slot, rng) for slot in given}
        checks.check_builders_agree(model, fields)
        if slots:
            checks.check_builders_agree(
                model, fields | {rng.choice(slots).name: rng.choice(AWKWARD)}
            )


class Bounded(Message):
    msg_type: ClassVar[str] = "U1"

    above: Annotated[Decimal, Tag(5001), Field(gt=0, le=Decimal("1.5"))] = Decimal(1)
    below: Annotated[Decimal, Tag(5002), Field(ge=-1, lt=100)] = Decimal(1)
    digits: Annotated[Decimal, Tag(5003), Field(max_digits=2)] = Decimal(1)
    places: Annotated[Decimal, Tag(5004), Field(max_digits=3, decimal_places=1)] = Decimal(1)
    tick: Annotated[Decimal, Tag(5005), Field(multiple_of=Decimal("0.5"))] = Decimal(1)
    short: Annotated[str, Tag(5006), Field(max_length=1)] = "a"
    count: Annotated[int, Tag(5007), Field(ge=1)] = 1


@pytest.mark.parametrize(
    ("model", "valid"), [(odx.NewOrderSingle, ORDER), (Sample, {"cl_ord_id": "a"}), (Bounded, {})]
)
def test_each_field_takes_each_awkward_value_as_pydantic_does(model, valid):
    model(**valid)
    made = [
        checks.check_builders_agree(model, valid | {name: value})
        for name in [*model.model_fields, "no_such_field"]
        for value in AWKWARD * 2  # the second time from the memos
    ]
    assert set(made) == {True, False}


@pytest.mark.parametrize("missing", ORDER)
def test_a_missing_field_is_named(missing):
    odx.NewOrderSingle(**ORDER)
    with pytest.raises(InvalidMessage, match=missing):
        odx.NewOrderSingle(**{name: ORDER[name] for name in ORDER if name != missing})


def test_a_plain_order_does_not_reach_pydantic_if_accelerated(monkeypatch):
    first, calls = odx.NewOrderSingle(**ORDER), []

    class Counting:
        real = odx.NewOrderSingle.__pydantic_validator__

        def validate_python(self, *args, **kwargs):
            calls.append(args)
            return self.real.validate_python(*args, **kwargs)

    monkeypatch.setattr(odx.NewOrderSingle, "__pydantic_validator__", Counting())
    order = odx.NewOrderSingle(**ORDER)
    assert len(calls) == (0 if ACCELERATED else 1)
    assert order == first == pickle.loads(pickle.dumps(order))
    assert (hash(order), order.model_dump(), order.header) == (
        hash(first),
        first.model_dump(),
        None,
    )


def test_what_a_subclass_adds_is_never_skipped():
    odx.NewOrderSingle(**ORDER)

    class WithInit(odx.NewOrderSingle):
        def __init__(self, **fields):
            super().__init__(**fields | {"symbol": "1301"})

    class WithValidator(odx.NewOrderSingle):
        _changed = field_validator("symbol")(lambda _: "1301")

    class WithConfig(Sample):
        model_config = ConfigDict(str_to_upper=True)

    class WithDefault(odx.NewOrderSingle):
        account: Annotated[str | None, Tag(1)] = Field(default_factory=lambda: "MINE")

    for _ in range(3):
        assert WithInit(**ORDER).symbol == WithValidator(**ORDER).symbol == "1301"
        assert WithConfig(cl_ord_id="a").cl_ord_id == "A"
        assert WithDefault(**ORDER).account == "MINE"


def test_building_leaks_nothing():
    def blocks_after(numbers):
        for number in numbers:
            fresh = {
                "cl_ord_id": f"a{number}",
                "price": Decimal(number + 1),
                "order_qty": number + 1,
            }
            for fault in ({}, {"side": f"x{number}"}, {"price": -number}, {f"x{number}": 1}):
                checks.check_builders_agree(odx.NewOrderSingle, ORDER | fresh | fault)
        gc.collect()
        return sys.getallocatedblocks()

    warm = blocks_after(range(1500))
    assert blocks_after(range(1500, 2500)) - warm < 200
