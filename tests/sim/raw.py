"""A FIX client that knows nothing: it writes pipe-delimited text, and reads it back."""

import asyncio
import time

from fixclient.wire.fields import Frame
from fixclient.wire.framing import FrameReader, build_frame
from fixclient.wire.values import format_unix_time

HEADER_TAGS = ("8", "9", "10", "34", "49", "50", "52", "56", "57", "122", "5006")


def body(frame):
    """A frame's text without its header, and with TransactTime(60) made constant."""
    pieces = [piece.partition("=") for piece in frame.raw.decode().split("\x01")[:-1]]
    return "|".join(
        f"{tag}={'NOW' if tag == '60' else value}"
        for tag, _, value in pieces
        if tag not in HEADER_TAGS and (tag, value) != ("43", "N")
    )


def pick(frame, *tags):
    return "|".join(f"{tag}={frame.get(tag)}" for tag in tags if frame.get(tag) is not None)


class Raw(asyncio.Protocol):
    begin_string = b"FIX.4.2"
    identity = "49=CLIENT|56=ODX"
    time_decimals = 3

    def __init__(self, number):
        self.number = number
        self.closed = False
        self.inbox = []
        self._reader = FrameReader()

    @classmethod
    async def connect(cls, sim, number=1):
        loop = asyncio.get_running_loop()
        return (await loop.create_connection(lambda: cls(number), sim.host, sim.port))[1]

    def connection_made(self, transport):
        self.transport = transport

    def connection_lost(self, exc):
        self.closed = True

    def data_received(self, data):
        self.inbox += [Frame(x) if isinstance(x, bytes) else x for x in self._reader.feed(data)]

    def send(self, text, number=None):
        if number is None:
            number, self.number = self.number, self.number + 1
        now = format_unix_time(time.time(), self.time_decimals)
        msg_type, _, rest = text.partition("|")
        whole = f"{msg_type}|{self.identity}|34={number}|52={now}|{rest}".rstrip("|") + "|"
        data = whole.replace("NOW", now).replace("|", "\x01").encode()
        self.transport.write(build_frame(self.begin_string, data))

    async def read(self, wait=0.01):
        await asyncio.sleep(wait)
        frames, self.inbox = self.inbox, []
        return frames

    async def ask(self, text, number=None):
        self.send(text, number)
        return await self.read()

    async def bodies(self, text=None, number=None):
        return [body(frame) for frame in await (self.ask(text, number) if text else self.read())]


class RawTrade24(Raw):
    begin_string = b"FIX.4.0"
    identity = "49=ABC|50=ABC001|5006=1|43=N"
    time_decimals = 0


ODX_LOGON = "35=A|98=0|108=30"
TRADE24_LOGON = "35=A|95=31|96=TraderID=ABC001|Password=secret"


async def odx_client(sim, number=1):
    client = await Raw.connect(sim, number)
    await client.ask(ODX_LOGON)
    return client


async def trade24_client(sim):
    client = await RawTrade24.connect(sim)
    await client.ask(TRADE24_LOGON)
    return client


def odx_order(cl_ord_id="A1", price="2490.0", quantity=100, extra=""):
    return f"35=D|11={cl_ord_id}|55=7203|54=1|38={quantity}|40=2|44={price}|60=NOW|{extra}"


async def raw_client(sim, logon="35=A|98=0|108=30", *, number=1, settings=None, **connection):
    """A client of whichever session the settings describe, logged on unless `logon` is None."""
    settings = settings or sim.settings
    loop = asyncio.get_running_loop()
    _, client = await loop.create_connection(lambda: Raw(number), sim.host, sim.port, **connection)
    client.begin_string = settings.get("begin_string", "FIXT.1.1").encode()
    client.identity = f"49={settings['sender_comp_id']}|56={settings['target_comp_id']}"
    client.time_decimals = 0 if client.begin_string < b"FIX.4.2" else 3
    if logon:
        assert (await client.ask(logon))[0].msg_type == "A", sim.violations
    return client


def picks(frames, *tags):
    return [pick(frame, *tags) for frame in frames]


# "secret" under the key "link-example-key", from `openssl enc -bf-ecb`.
LINK_LOGON = "35=A|98=0|108=30|553=trader|554=6ead19da9af78d23|1137=9"
LINK_ROUTE = "50=SNGD1012|57=BRKR2001"
