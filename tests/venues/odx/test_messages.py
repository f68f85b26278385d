"""Frames written from the specification's tables."""

from decimal import Decimal

import pytest

from fixclient import ConfigError, InvalidMessage
from fixclient.venues import odx
from tests.support.frames import frame

ORDER = {"symbol": "7203", "side": "1", "order_qty": 100, "price": 2500}
COMMON = "35=8|1=A|6=0|11=C1|17=E1|38=300|40=2|44=2500.5|47=P|54=5|55=7203|59=0|109=7|544=2|8214=1"


def decode(body):
    message = odx.decode(frame(f"{body}|49=ODX|50=DAY|56=CLIENT|34=2|52=20260101-00:00:00.000"))
    assert message.problems == ()
    return message


@pytest.mark.parametrize(
    ("body", "field", "value"),
    [
        (
            "20=0|37=NONE|39=8|150=8|14=0|151=0|103=16|58=band",
            "ord_rej_reason",
            "PRICE_EXCEEDS_BAND",
        ),
        ("20=0|37=1|39=0|150=0|14=0|151=300|60=20260101-00:00:00", "exec_type", "NEW"),
        ("20=3|37=1|39=E|150=I|14=0|151=300", "exec_type", "ORDER_STATUS"),
        ("20=0|37=1|39=4|150=4|14=0|151=0|378=100", "exec_restatement_reason", "TRADE_PREVENTION"),
        ("20=0|37=2|41=C0|39=5|150=5|14=0|151=300", "ord_status", "REPLACED"),
        (
            "20=0|37=1|39=6|150=1|31=2500|32=1|14=1|151=299|851=2|880=M",
            "last_liquidity_ind",
            "REMOVED",
        ),
    ],
)
def test_each_kind_of_execution_report(body, field, value):
    assert getattr(decode(f"{COMMON}|{body}"), field).name == value


def test_the_other_messages():
    reject = decode("35=9|11=C2|37=NONE|39=8|41=C1|102=8|434=2")
    assert reject.cxl_rej_reason is odx.CxlRejReason.PRICE_EXCEEDS_BAND
    assert decode("35=j|45=4|372=D|379=C1|380=3").business_reject_ref_id == "C1"
    assert decode("35=h|336=DAY|339=3|340=3").trad_ses_status is odx.TradSesStatus.CLOSED


@pytest.mark.parametrize(
    ("fields", "rule"),
    [
        ({"price": "2500.25"}, r"Price\(44\)"),
        ({"price": 100_000_000}, r"Price\(44\)"),
        ({"price": 0}, r"Price\(44\)"),
        ({"order_qty": "0.5"}, r"OrderQty\(38\)"),
        ({"order_qty": 10**9}, r"OrderQty\(38\)"),
        ({"ord_type": "1"}, r"OrdType\(40\)"),
        ({"time_in_force": "1"}, r"TimeInForce\(59\)"),
        ({"side": "3"}, r"Side\(54\)"),
        ({"symbol": "1234567890"}, r"Symbol\(55\)"),
        ({"account": "A" * 11}, r"Account\(1\)"),
        ({"cl_ord_id": "C" * 33}, r"ClOrdID\(11\)"),
        ({"client_id": "firm"}, r"ClientID\(109\)"),
        ({"min_qty": 100}, r"MinQty\(110\) goes only with"),
        ({"cash_margin": "2"}, r"MarginTransactionType\(8214\) goes with"),
        ({"margin_transaction_type": "1"}, r"MarginTransactionType\(8214\) goes with"),
    ],
)
def test_an_order_that_breaks_a_rule_is_refused(fields, rule):
    with pytest.raises(InvalidMessage, match=rule):
        odx.NewOrderSingle(**ORDER | fields)


def test_spare_zeros_are_trimmed_and_nothing_is_rounded():
    order = odx.NewOrderSingle(**ORDER | {"price": Decimal("2500.500"), "order_qty": 100.0})
    assert (order.get(44), order.get(38)) == ("2500.5", "100")
    with pytest.raises(InvalidMessage, match=r"Price\(44\)"):
        odx.NewOrderSingle(**ORDER | {"price": "1." + "0" * 35 + "1"}).get(44)


def test_attempts_cannot_be_set_under_a_second_apart():
    with pytest.raises(ConfigError, match="reconnect_interval"):
        odx.Config(host="h", port=1, sender_comp_id="A", target_comp_id="B", reconnect_interval=0.5)
