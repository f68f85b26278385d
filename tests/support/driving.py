"""Run the real Driver with no socket and no event loop."""

from decimal import Decimal

from fixclient.client.outbox import Request
from fixclient.client.venue import Venue
from fixclient.messages.admin import SESSION_MODELS, BusinessMessageReject
from fixclient.messages.catalog import Catalog
from fixclient.messages.enums import Side
from fixclient.messages.orders import ExecutionReport, OrderCancelReject
from fixclient.session.rules import SessionRules
from fixclient.trading.standard_reports import StandardReports
from fixclient.trading.state import Action, OrderState, OrderStatus, Pending

CATALOG = Catalog([*SESSION_MODELS, BusinessMessageReject, ExecutionReport, OrderCancelReject])


def run(coroutine):
    """The result of a coroutine that never suspends."""
    try:
        coroutine.send(None)
    except StopIteration as stop:
        return stop.value
    raise AssertionError("it suspended")


def plain_rules(**rules):
    plain = {
        "begin_string": "FIX.4.4",
        "sender_comp_id": "US",
        "target_comp_id": "THEM",
        "logon_body": lambda *_: b"98=0\x01108=30\x01",
    }
    return SessionRules(**plain | rules)


def plain_venue(**rules):
    return Venue(rules=plain_rules(**rules), catalog=CATALOG, reports=StandardReports())


def body(fields):
    return f"{fields}|".replace("|", "\x01").encode("utf-8", "surrogateescape")


def new_order(cl_ord_id, quantity, side="1", symbol="X"):
    terms = body(f"11={cl_ord_id}|55={symbol}|54={side}|38={quantity}|44=10")
    order = OrderState(
        *(0, OrderStatus.PENDING_NEW, cl_ord_id, symbol, Side(side)),
        quantity=Decimal(quantity),
        price=Decimal(10),
        cl_ord_ids=(cl_ord_id,),
        terms=terms.decode(),
    )
    return Request("D", terms, order=order, pending=Pending(Action.NEW, cl_ord_id))


def replace(order, cl_ord_id, quantity):
    terms = body(f"11={cl_ord_id}|41={order.cl_ord_id}|38={quantity}")
    pending = Pending(Action.REPLACE, cl_ord_id, quantity=Decimal(quantity), body=terms.decode())
    return Request("G", terms, order=order, pending=pending)


def cancel(order, cl_ord_id):
    terms = body(f"11={cl_ord_id}|41={order.cl_ord_id}")
    return Request("F", terms, urgent=True, order=order, pending=Pending(Action.CANCEL, cl_ord_id))
