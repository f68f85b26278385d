"""Waits that cost no real time on the jumping clock."""

import asyncio


async def settle(seconds=0.05):
    """Let whatever is on its way arrive."""
    await asyncio.sleep(seconds)


async def until(condition, timeout=60):
    async with asyncio.timeout(timeout):
        while not condition():
            await asyncio.sleep(0.05)


async def reconnected(client):
    """Wait for a client to notice that its link is gone, and to recover."""
    await until(lambda: not client.ready)
    async with asyncio.timeout(60):
        await client.wait_ready()


async def drain(stream):
    """What a stream has collected so far."""
    items = []
    try:
        while True:
            items.append(await asyncio.wait_for(anext(stream), 0.05))
    except (TimeoutError, StopAsyncIteration):
        return items
