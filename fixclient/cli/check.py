"""`fixclient check`: log on, measure the link, and log out."""

import time
from contextlib import suppress
from typing import Any

import typer

from fixclient.cli.cures import cure
from fixclient.cli.settings import ConfigArgument, VenueOption, load_config, visiting_client
from fixclient.cli.tables import create_console, say
from fixclient.cli.venues import VenueName
from fixclient.client.config import BaseConfig
from fixclient.client.events import Anomaly, LinkDown
from fixclient.client.runner import run
from fixclient.errors import FixError
from fixclient.session.batch import LoggedOn
from fixclient.wire.values import parse_timestamp

_DRIFT_WORTH_A_WARNING = 2.0


def check(config: ConfigArgument, venue: VenueOption = None) -> None:
    """Log on, time a TestRequest, compare clocks and log out. It sends no order."""
    if not run(Check(load_config(config, venue)).run()):
        raise typer.Exit(1)


class Check:
    def __init__(self, config: BaseConfig) -> None:
        self._config = config
        self._console = create_console()
        # A pause longer than the time allowed means one try at each address.
        self._client: Any = visiting_client(config, reconnect_interval=config.connect_timeout + 1)
        self._logon: tuple[str, float] = ("", 0.0)  # the venue's SendingTime, and our time then
        self._watch_for_logon()

    async def run(self) -> bool:
        """Whether all went well."""
        client, config = self._client, self._config
        title = VenueName(config.venue).entry.title
        say(self._console, "Settings", f"{title}, session {client._venue.session_name}")
        if getattr(config, "new_password", None):
            self._warn("`new_password` is not sent: a check changes no password")
        events, failure = client.events(drop_oldest=True), None
        try:
            async with client:
                await self._measure()
        except FixError as error:
            failure = error
        async for event in events:
            if isinstance(event, Anomaly):
                self._warn(event.text)
            elif isinstance(event, LinkDown) and event.error and event.error is not failure:
                self._warn(str(event.error))
        if failure is None:
            say(self._console, "Logged out", "the session works", "bold green")
            return True
        say(self._console, "Failed", failure.cause, "bold red")
        if advice := cure(failure):
            say(self._console, "Cure", advice, "bold yellow")
        return False

    async def _measure(self) -> None:
        client, console = self._client, self._console
        say(console, "Logged on", f"{client._address}{' over TLS' if self._config.tls else ''}")
        round_trip = await client.ping()
        say(console, "Round trip", f"{round_trip * 1000:.1f} ms")
        with suppress(ValueError):  # the session reports a SendingTime that it cannot read
            self._compare_clocks(round_trip)
        numbers = await client.sequence_numbers()
        say(console, "Numbers", f"next in {numbers.next_in}, next out {numbers.next_out}")

    def _compare_clocks(self, round_trip: float) -> None:
        stamp, received = self._logon
        # A stamp is cut short, so on average it is early by half of its last digit.
        half_digit = 0.5 * 10 ** -len(stamp.partition(".")[2])
        ahead = parse_timestamp(stamp).timestamp() + half_digit + round_trip / 2 - received
        margin = half_digit + round_trip / 2
        side = "ahead of" if ahead >= 0 else "behind"
        detail = f"the venue is {abs(ahead):.3f} s {side} us, give or take {margin:.3f} s"
        say(self._console, "Clock", detail)
        if abs(ahead) - margin > _DRIFT_WORTH_A_WARNING:
            self._warn("the clocks differ: have this machine's clock set by NTP")

    def _watch_for_logon(self) -> None:
        handlers = self._client._handlers
        usual = handlers[LoggedOn]

        def on_logged_on(notice: LoggedOn) -> None:
            self._logon = notice.frame.get(52) or "", time.time()
            usual(notice)

        handlers[LoggedOn] = on_logged_on

    def _warn(self, text: str) -> None:
        say(self._console, "Warning", text, "bold yellow")
