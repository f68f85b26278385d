"""Start a simulator with a client, and hold the client to the simulator's rules."""

from contextlib import asynccontextmanager


def make_client(venue, sim, **settings):
    return venue.Client(venue.Config(**{**sim.settings, "store": ":memory:", **settings}))


@asynccontextmanager
async def running(sim):
    async with sim:
        yield sim
    assert sim.violations == []


def received(sim, msg_type, **tags):
    """The frames of this type that the simulator got. `tags` are written as t5001="7"."""
    return [
        frame
        for frame in sim.received
        if frame.msg_type == msg_type
        and all(frame.get(int(tag[1:])) == value for tag, value in tags.items())
    ]
