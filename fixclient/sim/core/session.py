"""The acceptor's side of one FIX session.

Messages beyond a gap are discarded, and everything from the gap on is asked for again.
"""

from collections.abc import Callable
from dataclasses import dataclass

from fixclient.sim.core.dialect import Dialect
from fixclient.sim.core.faults import Effect
from fixclient.sim.core.link import Link
from fixclient.sim.core.presence import Presence, State
from fixclient.sim.core.record import Record, Timers, now
from fixclient.sim.core.sender import SESSION_TYPES
from fixclient.sim.core.tables import Message, Problem, Reason
from fixclient.wire.fields import Frame, join_fields

_ASK_AGAIN_AFTER = 5.0


@dataclass(frozen=True)
class Owner:
    """What a session needs of its simulator."""

    record: Record
    timers: Timers
    on_logon: Callable[["Session"], None]
    on_message: Callable[["Session", Message], None]
    on_disconnect: Callable[["Session"], None]


class Session(Presence):
    def __init__(self, dialect: Dialect, owner: Owner) -> None:
        super().__init__(dialect, owner.record, owner.timers)
        self.expected = 1
        self._owner = owner
        self._asked_at = 0.0
        self._last_beyond_gap: int | None = None
        self._logout_number: int | None = None

    def reject(self, message: Message, problem: Problem) -> None:
        self.violation(f"Message {message[34]} (35={message.msg_type}) rejected: {problem.text}.")
        self.send("3", self.dialect.reject(message, problem))

    def reset_numbers(self) -> None:
        self.expected = 1
        self.sender.reset()

    def receive(self, link: Link, frame: Frame) -> None:
        if link is self.link:
            self._note_arrival(link.read_at)
        faults = self.faults
        if faults.silent or (
            faults.waiting and faults.take(Effect.IGNORE, self.dialect.kinds(frame))
        ):
            return
        message, number = Message(frame), frame.number(34)
        if link is not self.link:
            self._admit(link, message)
        elif fault := self._envelope_fault(message):
            self._end(link, fault)
        elif not self.dialect.identifies(frame):
            self.reject(message, Problem(Reason.COMP_ID, None, "the header names another session"))
            self._end(link, "the header names another session")
        elif number is not None:
            self._sequence(link, message, number)

    def link_ended(self, link: Link) -> None:
        if link is not self.link:
            return
        self.link, self.state = None, State.AWAY
        self._owner.timers.stop(self._timer)
        if self._sending:  # the simulator is in the middle of something: let it finish
            self._owner.timers.start(0, lambda: self._owner.on_disconnect(self))
        else:
            self._owner.on_disconnect(self)

    # Logon

    def _admit(self, link: Link, logon: Message) -> None:
        if logon.msg_type != "A":
            if not self.faults.has_struck:
                self.violation(f"The first message was 35={logon.msg_type}, not a Logon.")
            link.finish()
        elif self.link is not None and self.dialect.identifies(logon.frame):
            self.violation("The client opened a second connection to a session in use.")
            self._turn_away(link, "The session is already logged on")
        elif fault := self._envelope_fault(logon) or _text_of(self.dialect.check(logon)):
            self.violation(f"The Logon was refused: {fault}.")
            self._turn_away(link, fault)
        elif not self.dialect.identifies(logon.frame):
            self._turn_away(link, "The header names no session of this venue")
        else:
            self._log_on(link, logon, int(logon[34]))

    def _turn_away(self, link: Link, text: str) -> None:
        """Refuse a connection without touching the session's numbers."""
        link.write(self.sender.frame("5", 1, join_fields([(58, text)]), self.sender.timestamp()))
        link.finish()

    def _log_on(self, link: Link, logon: Message, number: int) -> None:
        if not self._rules.numbers_continue:
            self.reset_numbers()
            self.expected = number
        if (refusal := self.dialect.refuse_logon(logon)) is not None:
            self.sender.send(link, "5", refusal)
            link.finish()
            return
        if logon.get(141) == "Y":
            if number != 1:
                self._end(link, "a Logon with ResetSeqNumFlag(141) must be number 1")
                return
            self.reset_numbers()
        if number < self.expected:
            self._end(link, self._too_low(number))
            return
        wanted = logon.frame.number(789) if self._rules.honours_next_expected else None
        if wanted is not None and wanted > self.sender.next_number:
            self._end(link, f"NextExpectedMsgSeqNum(789) is beyond {self.sender.next_number}")
            return
        self.link, self.state = link, State.LOGGED_ON
        self._interval = self.dialect.heartbeat_interval(logon)
        self._heard_at = now()
        self._tested_at = self._last_beyond_gap = self._logout_number = None
        self._answer_logon(link, logon, number, wanted)
        if self.logged_on:
            self._keep_alive()
            self._owner.on_logon(self)

    def _answer_logon(self, link: Link, logon: Message, number: int, wanted: int | None) -> None:
        has_gap, reply = number > self.expected, self.dialect.accept_logon(logon)
        if not has_gap:
            self.expected += 1
        if wanted is None:
            self.send("A", reply)
            if has_gap:
                self._ask_for_resend(number)
            return
        reply_number = self.sender.next_number
        self.send("A", [*reply, (789, self.expected)])
        if has_gap:  # the reply has asked for what is missing
            self._last_beyond_gap, self._asked_at = number, now()
        if wanted < reply_number:
            self.sender.resend(link, wanted, reply_number)

    # Sequence numbers

    def _envelope_fault(self, message: Message) -> str | None:
        if message[8] != self._rules.begin_string:
            return f"BeginString(8) must be {self._rules.begin_string}"
        return "MsgSeqNum(34) is missing" if message.frame.number(34) is None else None

    def _too_low(self, number: int) -> str:
        return f"MsgSeqNum(34) too low, expecting {self.expected} but received {number}"

    def _end(self, link: Link, fault: str) -> None:
        self.violation(f"The session was ended: {fault}.")
        self.sender.send(link, "5", [(58, fault)])
        link.finish()

    def _sequence(self, link: Link, message: Message, number: int) -> None:
        if message.msg_type == "4" and message.get(123) != "Y":
            self._process(link, message)
        elif number < self.expected:
            if message.get(43) != "Y":
                self._end(link, self._too_low(number))
        elif number > self.expected:
            if message.msg_type == "2" or (message.msg_type == "5" and not self.logged_on):
                self._process(link, message)
            elif message.msg_type == "5":
                self._logout_number = number
            self._ask_for_resend(number)
        else:
            self.expected += 1
            self._last_beyond_gap = None
            self._process(link, message)
        if self._logout_number is not None and self.expected > self._logout_number:
            self._confirm_logout(link)

    def _ask_for_resend(self, number: int) -> None:
        # Numbers that go back are a replay, and one that starts beyond the gap has failed.
        last, self._last_beyond_gap = self._last_beyond_gap, number
        if self.link and (
            last is None or number <= last or now() - self._asked_at > _ASK_AGAIN_AFTER
        ):
            self._asked_at = now()
            self.send("2", [(7, self.expected), (16, self._rules.infinity)])

    # Messages

    def _process(self, link: Link, message: Message) -> None:
        if problem := self.dialect.check(message):
            self.reject(message, problem)
        elif message.msg_type in SESSION_TYPES:
            self._process_session_message(link, message)
        elif self.state is State.AWAITING_CLOSE:
            self.violation(f"The client sent 35={message.msg_type} after its Logout.")
        else:
            self._owner.on_message(self, message)

    def _process_session_message(self, link: Link, message: Message) -> None:
        if message.get(43) == "Y" and message.msg_type not in "34":
            self.violation(f"The client resent 35={message.msg_type} in place of a gap fill.")
        match message.msg_type:
            case "1":
                self.send("0", [(112, message[112])])
            case "2":
                self._resend(link, message, int(message[7]), int(message[16]))
            case "3":
                self.violation(f"The client rejected message {message[45]}: {message.get(58)}.")
            case "4" if int(message[36]) < self.expected:
                text = f"NewSeqNo(36) would lower the next number from {self.expected}"
                self.reject(message, Problem(Reason.VALUE, 36, text))
            case "4":
                self.expected, self._last_beyond_gap = int(message[36]), None
            case "5":
                self._confirm_logout(link)
            case "A":
                self._end(link, "a second Logon came on one connection")

    def _resend(self, link: Link, request: Message, first: int, last: int) -> None:
        newest = self.sender.next_number - 1
        is_open_ended = last == self._rules.infinity or (not last and self._rules.accepts_zero_end)
        last = newest if is_open_ended else min(last, newest)
        if self._rules.first_number <= first <= last:
            self.sender.resend(link, first, last)
            return
        sent = f"{self._rules.first_number} to {newest}"
        text = f"a resend of {first} to {request[16]} is outside this session's messages, {sent}"
        self.reject(request, Problem(Reason.VALUE, 7, text))

    def _confirm_logout(self, link: Link) -> None:
        self._logout_number = None
        if not self.logged_on:
            link.finish()
            return
        self.send("5")
        if self._rules.closes_after_logout:
            link.finish()
        elif self.link:
            self._wait_for_end(State.AWAITING_CLOSE)


def _text_of(problem: Problem | None) -> str | None:
    return problem.text if problem else None
