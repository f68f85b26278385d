"""Literal messages, and what the simulator says a client should hold."""

from fixclient.venues import asx24md
from tests.support.frames import frame


def decoded(body):
    return asx24md.decode(frame(body, "FIXT.1.1"))


def increments(*entries):
    return decoded(f"35=X|75=20161130|268={len(entries)}|" + "|".join(entries))


def send(sim, msg_type, body):
    fields = [field.split("=", 1) for field in body.split("|")]
    sim.send(msg_type, [(int(tag), value) for tag, value in fields])


def prices_and_sizes(book):
    return [[(level.price, level.size) for level in side] for side in (book.bids, book.asks)]


def assert_true_book(book, sim, depth=0, aggregated=False):
    assert not book.stale
    truth = sim.levels(book.symbol, depth or (5 if aggregated else 0))
    for side, true_side in zip((book.bids, book.asks), truth, strict=True):
        assert [(x.price, x.size, x.implied, x.order_count) for x in side] == [
            (x.price, x.size, x.is_implied, len(x.orders)) for x in true_side
        ]
        assert [[order[:5] for order in x.orders] for x in side] == [
            [(o.entry_id, o.price, o.size, o.priority, o.is_implied) for o in x.orders]
            * (not aggregated)
            for x in true_side
        ]


def as_received(trades):
    return sorted((t.series, t.trade_id, t.seq_no, t.price, t.size, t.cancelled) for t in trades)


def as_made(trades):
    return sorted((t.series, t.entry_id, t.number, t.price, t.size, t.is_cancel) for t in trades)
