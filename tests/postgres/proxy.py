"""A network between a client and the test cluster, which can lose and hold back bytes."""

import asyncio
from contextlib import suppress

_SYNC = b"S\x00\x00\x00\x04"


class Proxy:
    """Faults touch the connections that are open. The server never learns of a client's close."""

    def __init__(self, port, url):
        self._port, self._url = port, url
        self._links, self._tasks = [], []
        self.requests = 0
        self.refusing = False

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", 0)
        port = self._server.sockets[0].getsockname()[1]
        self.url = self._url.replace(f":{self._port}/", f":{port}/")
        return self

    async def __aexit__(self, *_):
        self._server.close()
        for link in self._links:
            link.mend()
            link.close()
        if self._tasks:
            await asyncio.wait(self._tasks)

    def hold_requests(self):
        for link in self._links:
            link.requests_pass.clear()

    def hold_answers(self):
        for link in self._links:
            link.answers_pass.clear()

    def stop_inside_next_transaction(self):
        """The statement runs, but the Sync that would commit it is held back."""
        for link in self._links:
            link.holds_sync = True

    def mend(self):
        for link in self._links:
            link.mend()

    async def _serve(self, reader, writer):
        if self.refusing:
            writer.close()
            return
        self._tasks.append(asyncio.current_task())
        from_server, to_server = await asyncio.open_connection("127.0.0.1", self._port)
        link = _Link(writer, to_server)
        self._links.append(link)
        await asyncio.gather(self._requests(link, reader), self._answers(link, from_server))

    async def _requests(self, link, reader):
        with suppress(OSError):
            while data := await reader.read(2**16):
                self.requests += 1
                if link.holds_sync and data.endswith(_SYNC):
                    link.to_server.write(data.removesuffix(_SYNC))
                    link.requests_pass.clear()
                    data = _SYNC
                await link.requests_pass.wait()
                if not link.to_server.is_closing():
                    link.to_server.write(data)

    async def _answers(self, link, reader):
        with suppress(OSError):
            while data := await reader.read(2**16):
                await link.answers_pass.wait()
                if not link.to_client.is_closing():
                    link.to_client.write(data)
        await link.answers_pass.wait()
        link.close()


class _Link:
    def __init__(self, to_client, to_server):
        self.to_client, self.to_server = to_client, to_server
        self.requests_pass, self.answers_pass = asyncio.Event(), asyncio.Event()
        self.mend()

    def mend(self):
        self.holds_sync = False
        self.requests_pass.set()
        self.answers_pass.set()

    def close(self):
        self.to_client.close()
        self.to_server.close()
