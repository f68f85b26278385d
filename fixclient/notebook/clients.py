"""Close the clients that a notebook has lost the names of."""

import asyncio
import gc

from fixclient.client.base import BaseClient


async def close_clients() -> None:
    """Close every client in this process. Their orders stay at the venue, as after `close()`.

    Running `client = Client(config)` again leaves the first client connected, with no name.
    """
    # By type, because isinstance would wake every lazy proxy in the process.
    clients = [found for found in gc.get_objects() if issubclass(type(found), BaseClient)]
    # A client whose constructor raised lives on in the notebook's last traceback.
    await asyncio.gather(*(client.close() for client in clients if hasattr(client, "_closing")))
