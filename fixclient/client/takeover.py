"""Start a new journal from the sequence numbers that QuickFIX left."""

import time

from fixclient.client.config import BaseConfig, StandardSessionConfig
from fixclient.client.driver import Driver
from fixclient.session.schedule import last_reset


def take_over_numbers(config: BaseConfig, driver: Driver) -> None:
    """Only a journal that has never been used takes them, so the setting can stay in place."""
    stem = config.quickfix_store if isinstance(config, StandardSessionConfig) else None
    if stem is None or driver.numbers.epoch:
        return
    from fixclient.client.quickfix.filestore import read_numbers

    stored = read_numbers(stem)
    reset = last_reset(config.schedule, time.time()) if config.schedule else 0.0
    if stored.created is None or stored.created >= reset:
        driver.set_numbers(stored.next_in, stored.next_out)
