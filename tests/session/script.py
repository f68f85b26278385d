"""A Session that is spoken to, and answers, in pipe-delimited text."""

from fixclient.session.batch import Delivered, Ended, Now, SequenceNumbers
from fixclient.session.machine import Session
from fixclient.wire.values import format_unix_time
from tests.support.driving import body, plain_rules
from tests.support.frames import frame, text

NOON = 1_767_614_400  # 20260105-12:00:00
ROUTINE = (8, 9, 10, 49, 52, 56, 122)


class Script:
    """Each method returns what the session sent, less the ROUTINE tags."""

    def __init__(self, next_in=1, next_out=1, journal=(), **rules):
        self.session = Session(plain_rules(**rules), SequenceNumbers(next_in, next_out, 1, NOON))
        self.journal = list(journal)
        self.events = []
        self.frames = []
        self.now = Now(1000.0, NOON)
        self.writable = True

    @property
    def numbers(self):
        return self.session.numbers[:2]

    @property
    def delivered(self):
        return [event.number for event in self.of_kind(Delivered)]

    @property
    def ending(self):
        (ended,) = self.of_kind(Ended)
        return ended

    def of_kind(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def connect(self, **options):
        self.session.connected(self.now, **options)
        return self.step()

    def hear(self, *messages, begin_string="FIX.4.4"):
        """The CompIDs and SendingTime are added where a message has none of its own."""
        usual = {"49": "THEM", "56": "US", "52": format_unix_time(self.now.wall)}
        for message in messages:
            added = "".join(f"|{t}={v}" for t, v in usual.items() if f"|{t}=" not in message)
            self.session.receive(frame(message + added, begin_string), self.now)
        return self.step()

    def send(self, msg_type, fields):
        self.session.sender.send(msg_type, body(fields), self.now)
        return self.step()

    def logout(self):
        self.session.logout(self.now)
        return self.step()

    def jump(self, seconds=0, wall=None):
        """Move the clocks with no chance for the session to notice."""
        wall = seconds if wall is None else wall
        self.now = Now(self.now.monotonic + seconds, self.now.wall + wall)

    def wait(self, seconds):
        """Let time pass, waking the session only when it asks to be."""
        sent, end, session = [], self.now.monotonic + seconds, self.session
        while (due := min(session.deadline(), self._backlog_due())) <= end:
            self.jump(max(due - self.now.monotonic, 0) + 1e-6)
            sent += self.step()
        self.jump(max(end - self.now.monotonic, 0))
        return sent

    def step(self):
        sender, batch = self.session.sender, self.session.batch
        self.session.tick(self.now)
        if self.writable and (page := sender.wanted(self.now)):
            ours = (r for r in self.journal if r.outbound and r.epoch == sender.epoch)
            sender.replay(page, [r for r in ours if r.number in page], self.now)
        self.journal += batch.records
        self.events += batch.events
        self.frames = list(batch.frames)
        for part in (batch.records, batch.events, batch.frames):
            part.clear()
        sender.written(self.now.monotonic)
        return [text(data, without=ROUTINE) for data in self.frames]

    def _backlog_due(self):
        return self.session.sender.next_backlog_room() if self.writable else float("inf")


def logged_on(next_in=2, next_out=2, **rules):
    """A session that has exchanged Logons, and stands at these numbers."""
    script = Script(next_in - 1, next_out - 1, **rules)
    script.connect()
    assert script.hear(f"35=A|34={next_in - 1}|98=0|108=30") == []
    script.events.clear()
    return script
