"""Clients' health as Prometheus metrics. Needs the `metrics` extra."""

from collections.abc import Iterator
from typing import Protocol

from fixclient.client.health import Health

try:
    from prometheus_client import Metric
    from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
    from prometheus_client.registry import Collector as _Collector
except ImportError as error:
    raise ImportError("fixclient.metrics needs the `metrics` extra: prometheus-client") from error

__all__ = ["Collector"]

# By Health's field: the metric's name after "fixclient_", and its help text.
_GAUGES = {
    "next_in": ("next_in", "The next MsgSeqNum expected from the venue"),
    "next_out": ("next_out", "The next MsgSeqNum to send"),
    "since_received": ("since_received_seconds", "Time since the venue's last message"),
    "since_sent": ("since_sent_seconds", "Time since our last message"),
    "round_trip": ("round_trip_seconds", "The latest round trip to the venue"),
    "loop_lag": ("loop_lag_seconds", "How late the session's last timer fired"),
    "queued": ("queued_requests", "Requests waiting for the throttle"),
    "open_orders": ("open_orders", "Orders that may still trade"),
    "kill_switch": ("kill_switch", "1 while the kill switch is engaged"),
}
_COUNTERS = {
    "logons": "Logons accepted",
    "gaps": "Gaps in the venue's sequence numbers",
    "resends_served": "ResendRequests served",
    "rejects": "Requests that the venue refused",
    "anomalies": "Irregularities that the session survived",
}
_LABELS = ["venue", "session"]


class _HasHealth(Protocol):
    def health(self) -> Health: ...


class Collector(_Collector):
    """Register it with a Prometheus registry. It may be scraped from any thread."""

    def __init__(self, *clients: _HasHealth) -> None:
        self._clients = clients

    def collect(self) -> Iterator[Metric]:
        ready = GaugeMetricFamily("fixclient_ready", "1 while requests can be made", labels=_LABELS)
        families: dict[str, GaugeMetricFamily | CounterMetricFamily] = {}
        for field, (name, text) in _GAUGES.items():
            families[field] = GaugeMetricFamily(f"fixclient_{name}", text, labels=_LABELS)
        for field, text in _COUNTERS.items():
            families[field] = CounterMetricFamily(f"fixclient_{field}", text, labels=_LABELS)
        for client in self._clients:
            health = client.health()
            labels = [health.venue, health.session]
            ready.add_metric(labels, float(health.state == "ready"))
            for field, family in families.items():
                if (value := getattr(health, field)) is not None:
                    family.add_metric(labels, float(value))
        yield ready
        yield from families.values()
