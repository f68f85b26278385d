"""A counterparty that we did not write: QuickFIX runs the session and validates each message.

async with QuickFix(tmp_path, "FIX.4.2") as venue:      # connect to venue.settings
    order = await venue.expect("D")                     # a dict by tag, once validated
    venue.send(f"35=8|11={order[11]}|...")
"""

import asyncio
import json
import socket
import sys
from pathlib import Path
from xml.etree import ElementTree

from tests.support.frames import frame

DICTIONARIES = Path(sys.prefix) / "share" / "quickfix"
SESSION_TYPES = set("012345A")


def dictionary_path(begin_string):
    name = "FIX50SP2" if begin_string == "FIXT.1.1" else begin_string.replace(".", "")
    return DICTIONARIES / f"{name}.xml"


def extend_dictionary(source, target, *, fields=(), values=(), members=()):
    """Copy a dictionary with a venue's extra fields, enum values and message members.

    They are (tag, name, type), (field name, value) and (message name or "header", field name).
    """
    tree = ElementTree.parse(source)
    definitions = tree.find("fields")
    for tag, name, kind in fields:
        ElementTree.SubElement(definitions, "field", number=str(tag), name=name, type=kind)
    for name, value in values:
        field = definitions.find(f"field[@name='{name}']")
        ElementTree.SubElement(field, "value", enum=value, description=f"VENUE_{value}")
    for message, name in members:
        path = "header" if message == "header" else f"messages/message[@name='{message}']"
        ElementTree.SubElement(tree.find(path), "field", name=name, required="N")
    tree.write(target)
    return target


def by_tag(text):
    """The first value of each tag."""
    pairs = [piece.partition("=") for piece in text.rstrip("\x01").split("\x01")]
    return {int(tag): value for tag, _, value in reversed(pairs) if tag.isdigit()}


class QuickFix:
    """On leaving the block it asserts that neither side sent a Reject, unless told to allow it."""

    def __init__(
        self,
        folder,
        begin_string,
        *,
        dictionary=None,
        transport_dictionary=None,
        sender_comp_id="VENUE",
        target_comp_id="CLIENT",
        allow_rejects=False,
        **settings,
    ):
        self.begin_string = begin_string
        self.received, self.sent, self.received_text = [], [], []
        self.logged_on = False
        self._folder = folder
        self._application = dictionary or dictionary_path(begin_string)
        fixt = begin_string == "FIXT.1.1"
        self._transport = transport_dictionary or (
            DICTIONARIES / "FIXT11.xml" if fixt else self._application
        )
        self._comp_ids = sender_comp_id, target_comp_id
        self._allow_rejects = allow_rejects
        self._extra_settings = settings
        self._inbox = asyncio.Queue()
        self._listening = asyncio.Event()
        self._links = []
        self._cut = False

    @property
    def settings(self):
        return {
            "host": "127.0.0.1",
            "port": self._proxy.sockets[0].getsockname()[1],
            "sender_comp_id": self._comp_ids[1],
            "target_comp_id": self._comp_ids[0],
        }

    async def __aenter__(self):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self._port = probe.getsockname()[1]
        self._process = await asyncio.create_subprocess_exec(
            sys.executable,
            Path(__file__).with_name("acceptor.py"),
            self._write_settings(),
            self._transport,
            self._application,
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            limit=2**24,
        )
        self._reading = asyncio.create_task(self._read_events())
        await asyncio.wait_for(self._listening.wait(), 60)
        self._proxy = await asyncio.start_server(self._relay, "127.0.0.1", 0)
        return self

    async def __aexit__(self, kind, *_):
        self._proxy.close()
        self.cut_link()
        self._process.stdin.close()
        try:
            await asyncio.wait_for(self._process.wait(), 5)
        except TimeoutError:
            self._process.kill()
            await self._process.wait()
        await self._reading
        rejects = [message for message in self.sent + self.received if message[35] in "3j"]
        if not self._allow_rejects:
            assert rejects == []

    def send(self, body):
        """Send "35=8|37=1|...". While the link is down, QuickFIX numbers it and keeps it."""
        text = frame(body, self.begin_string).decode()
        self._process.stdin.write(json.dumps(text).encode() + b"\n")

    async def expect(self, msg_type):
        """The next application message that passed QuickFIX's validation."""
        message = await asyncio.wait_for(self._inbox.get(), 10)
        assert message[35] == msg_type, message
        return message

    def cut_link(self):
        """Drop the connection, and refuse new ones until `restore_link`."""
        self._cut = True
        while self._links:
            self._links.pop().transport.abort()

    def restore_link(self):
        self._cut = False

    def _write_settings(self):
        settings = {
            "ConnectionType": "acceptor",
            "SocketAcceptPort": self._port,
            "SocketNodelay": "Y",
            "FileStorePath": self._folder / "quickfix-store",
            "StartTime": "00:00:00",
            "EndTime": "00:00:00",
            "NonStopSession": "Y",
            "UseDataDictionary": "Y",
            "BeginString": self.begin_string,
            "SenderCompID": self._comp_ids[0],
            "TargetCompID": self._comp_ids[1],
        }
        if self.begin_string == "FIXT.1.1":
            settings["DefaultApplVerID"] = "FIX.5.0SP2"
            settings["TransportDataDictionary"] = self._transport
            settings["AppDataDictionary"] = self._application
        else:
            settings["DataDictionary"] = self._application
        lines = [f"{name}={value}" for name, value in (settings | self._extra_settings).items()]
        path = self._folder / "acceptor.cfg"
        path.write_text("\n".join(["[DEFAULT]", *lines, "[SESSION]", ""]))
        return path

    async def _read_events(self):
        async for line in self._process.stdout:
            event, text = json.loads(line)
            if event == "listening":
                self._listening.set()
            elif event in ("logon", "logout"):
                self.logged_on = event == "logon"
            elif event == "sent":
                self.sent.append(by_tag(text))
            else:
                self.received.append(message := by_tag(text))
                self.received_text.append(text)
                if message[35] not in SESSION_TYPES:
                    self._inbox.put_nowait(message)

    async def _relay(self, client_reader, client_writer):
        if self._cut:
            client_writer.close()
            return
        venue_reader, venue_writer = await asyncio.open_connection("127.0.0.1", self._port)
        self._links += [client_writer, venue_writer]
        await asyncio.gather(
            _copy(client_reader, venue_writer),
            _copy(venue_reader, client_writer),
            return_exceptions=True,
        )


async def _copy(reader, writer):
    try:
        while data := await reader.read(65536):
            writer.write(data)
    finally:
        writer.close()
