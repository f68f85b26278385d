"""What is done a quicker way must come out as the general way would have it."""

import json
import random
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fixclient import InvalidMessage, OrderStatus, Side
from fixclient.messages.table import table_of
from fixclient.trading.fills import filled_quantity
from fixclient.trading.report import Report, ReportKind
from fixclient.trading.state import Action, OrderState, Pending
from fixclient.trading.stored import dump_order, load_order
from fixclient.trading.transitions import Answer, acknowledge, apply_report, as_sent
from fixclient.venues import standard
from fixclient.venues.standard.forms import Forms
from fixclient.venues.standard.versions import Version, fit_to_version
from tests.messages.test_builder import likely_value

NEW = Pending(Action.NEW, "A", 1, 2)
SENT = OrderState(
    1, OrderStatus.PENDING_NEW, "A", "X", Side.BUY, Decimal(5), Decimal(9), "ACC",
    cl_ord_ids=("A",), terms="11=A\x01", pending=(NEW,), epoch=1,
)  # fmt: skip

numbers = st.none() | st.sampled_from([Decimal(0), Decimal("7.50"), Decimal("1E+3")])
texts = st.text(st.characters() | st.sampled_from('"\\\x01\udcff'), max_size=5)


@given(
    st.sampled_from(["A", "B", None]), st.sampled_from(["O", None]), numbers, numbers,
    st.sampled_from(["OTHER", None]), st.sampled_from([None, Decimal(0)]),
)  # fmt: skip
def test_an_acknowledgement(cl_ord_id, order_id, quantity, price, account, cum):
    report = Report(
        ReportKind.EVENT, OrderStatus.OPEN, cl_ord_id, None, order_id, "Y", Side.SELL,
        quantity, price, account, cum, text="hello",
    )  # fmt: skip
    general = apply_report(SENT, report, filled_quantity(SENT, report, []), 2, 3.0)
    assert (acknowledge(SENT, report, 2, 3.0), [Answer(NEW, None)]) == general


@given(texts, st.none() | texts, numbers, st.sampled_from(list(OrderStatus)))
def test_an_order_is_stored_whole(text, optional, number, status):
    pending = NEW, Pending(Action.REPLACE, text, 3, 4, number, number, text)
    order = OrderState(
        7, status, optional, text, Side.SELL_SHORT, Decimal(5), number, optional, optional,
        number or Decimal(0), optional, (text, "B"), text, text, pending, 3, 1798000000.25,
    )  # fmt: skip
    assert json.loads(dump_order(order))[0] == 7
    assert load_order(dump_order(order)) == order


def test_an_order_is_numbered():
    unsent = SENT._replace(key=0, pending=(), epoch=0)
    assert as_sent(unsent, 1, NEW, 3.0) == SENT._replace(updated=3.0)


@pytest.mark.parametrize("version", Version)
def test_a_standard_order_is_fitted_to_its_version(version):
    def outcome(fit, *arguments):
        try:
            return repr(fit(*arguments))
        except InvalidMessage as error:
            return str(error)

    forms, rng, compared = Forms(None, version, []), random.Random(1), 0
    for slot in table_of(standard.NewOrderSingle).slots * 8:
        fields = {"symbol": "X", "side": "1", "order_qty": "5.0", "price": 9}
        try:
            order = standard.NewOrderSingle(**fields | {slot.name: likely_value(slot, rng)})
        except InvalidMessage:
            continue
        assert outcome(forms.prepare, order) == outcome(fit_to_version, order, version)
        compared += 1
    assert compared > 100
