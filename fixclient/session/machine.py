"""The session's life: logon, heartbeats and logout.

Invariants:
- A number is used once per epoch, and every numbered message is in the batch's records.
- `next_in` passes a number only when that message was taken or the venue gap-filled it.
- Until `calm_until` the session is active, with no gap and no backlog, and `tick` has no work.
  Application messages only put its timers off, so whatever else happens ends the calm.
- After `Ended`, nothing more is taken from or given to that link.

    DOWN -> LOGGING_ON -> RECOVERING -> ACTIVE -> LOGGING_OUT (we asked)  -> DOWN
                                               -> LOGGED_OUT (venue asked) -> DOWN
"""

from enum import Enum, auto
from math import inf

from fixclient.errors import ConnectionFailed, FixError, LogonRejected, SessionError
from fixclient.session.batch import (
    Answered,
    Batch,
    Ended,
    Irregular,
    LoggedOn,
    Now,
    Recovered,
    SequenceNumbers,
)
from fixclient.session.grace import Grace
from fixclient.session.header import (
    HeaderCheck,
    HeaderFault,
    as_field_text,
    is_possible_duplicate,
    reject_body,
)
from fixclient.session.probes import Probes
from fixclient.session.receiver import NumbersDisagree, NumberTooLow, Receiver
from fixclient.session.rules import ADMIN_TYPES, Numbering, SessionRules
from fixclient.session.sender import Sender
from fixclient.wire.fields import Frame, join_fields

_LAG_WORTH_REPORTING = 1.0
_SPARE_NUMBERS = 100


class LogonIgnored(LogonRejected):
    """The venue closed the link without a word, which some do to refuse a Logon."""


class State(Enum):
    DOWN = auto()
    LOGGING_ON = auto()
    RECOVERING = auto()
    ACTIVE = auto()
    LOGGING_OUT = auto()
    LOGGED_OUT = auto()


class Session:
    def __init__(self, rules: SessionRules, numbers: SequenceNumbers) -> None:
        self.state = State.DOWN
        self.logged_on = False
        self.batch = Batch()
        self.sender = Sender(rules, self.batch, numbers.epoch, numbers.next_out)
        self.last_received = 0.0
        self.calm_until = -inf
        self._rules = rules
        self._silence = rules.silence
        self._receiver = Receiver(rules, self.batch, self.sender, numbers.next_in, self._on_admin)
        self._headers = HeaderCheck(rules)
        self._epoch_started = numbers.epoch_started
        self._asked_for_reset = False
        self._state_deadline = inf
        self._probed = -inf  # when silence last made us send a TestRequest
        self._probes = Probes()
        self._grace = Grace()
        self._logout_cause: FixError | None = None

    @property
    def numbers(self) -> SequenceNumbers:
        sender = self.sender
        next_in = self._receiver.next_in
        return SequenceNumbers(next_in, sender.next_out, sender.epoch, self._epoch_started)

    def next_room(self) -> float:
        """When `sender.send` may next be given an application message."""
        return self.sender.next_room() if self.logged_on and self.sender.idle else inf

    def deadline(self) -> float:
        """When `tick` must next be called."""
        return min(self._heartbeat_due(), self._grace.moved(self._answer_due()))

    def open_epoch(self, now: Now, next_in: int = 1, next_out: int = 1) -> None:
        """Renumber. Nothing from an earlier epoch is ever resent."""
        self.sender.forget_link()
        self.sender.epoch += 1
        self.sender.next_out = next_out
        self._receiver.next_in = next_in
        self._receiver.gap = None
        self._epoch_started = now.wall

    def set_numbers(self, next_in: int, next_out: int, now: Now) -> None:
        """Going forward keeps the epoch, so what we sent can still be resent."""
        if (
            self.sender.epoch
            and next_in >= self.numbers.next_in
            and next_out >= self.sender.next_out
        ):
            self._receiver.next_in, self.sender.next_out = next_in, next_out
            self._epoch_started = now.wall  # or a scheduled reset that is due would undo it
        else:
            self.open_epoch(now, next_in, next_out)

    def connected(self, now: Now, *, reset_due: bool = False) -> None:
        rules, started = self._rules, self._epoch_started
        flagged = reset_due and rules.flags_scheduled_reset and self.sender.epoch > 0
        self._asked_for_reset = flagged or rules.numbering is Numbering.RESET_FLAG
        if reset_due or rules.numbering is not Numbering.CONTINUE or not self.sender.epoch:
            self.open_epoch(now)
        if flagged:
            self._epoch_started = started  # the reset stays due until the venue has agreed
        self._logout_cause = None
        self._enter(State.LOGGING_ON, now.monotonic + rules.logon_timeout)
        self._send_logon(now)

    def disconnected(self, cause: str) -> None:
        if self.state is State.LOGGING_ON:
            error = LogonIgnored(
                f"the venue did not answer the Logon: {cause}",
                hint="Check the CompIDs, credentials and TLS setting, "
                "and that no other client uses this session.",
            )
            self._end(error)
        elif self.logged_on:
            self._end(ConnectionFailed(f"the link was lost: {cause}"))
        elif self.state is not State.DOWN:
            self._end(self._logout_cause)

    def logout(self, now: Now, cause: FixError | None = None) -> None:
        if self.logged_on:
            self._logout_cause = cause
            self.sender.send_admin("5", b"", now)
            self._enter(State.LOGGING_OUT, now.monotonic + self._rules.logout_timeout)
        elif self.state in (State.LOGGING_ON, State.LOGGED_OUT):
            self._end(cause)

    def abort(self, error: FixError, now: Now, *, final: bool = False) -> None:
        """Say why in a Logout, if there is room for one, and close at once."""
        if self.state is State.DOWN:
            return
        self.sender.forget_link()
        if self.logged_on or self.state is State.LOGGING_ON:
            text = [(58, as_field_text(error.cause))] if self._rules.logout_has_text else []
            self.sender.send_admin("5", join_fields(text), now)
        self._end(error, final=final)

    def test_request(self, now: Now, token: int = 0) -> str:
        self.calm_until = -inf
        test_req_id = self._probes.new_id(token, now.wall)
        self.sender.send_admin("1", join_fields([(112, test_req_id)]), now)
        return test_req_id

    def receive(self, raw: bytes, now: Now) -> None:
        if now.monotonic < self.calm_until:
            msg_type = self._headers.routine_type(raw, self._receiver.next_in, now.wall)
            if msg_type and msg_type not in ADMIN_TYPES:
                self.last_received = now.monotonic
                self._receiver.take_routine(Frame(raw, msg_type), now.wall)
                return
        if self.state is State.DOWN:
            return
        self.last_received, self._probed, self.calm_until = now.monotonic, -inf, -inf
        try:
            self._receive(Frame(raw), now)
        except SessionError as error:
            renumbers = self._rules.numbering is not Numbering.CONTINUE
            self.abort(error, now, final=isinstance(error, NumbersDisagree) and not renumbers)
        if self.state is State.RECOVERING and self._receiver.gap is None:
            self.state = State.ACTIVE
            self.batch.events.append(Recovered())
        self._note_calm()

    def tick(self, now: Now) -> None:
        if not self.sender.idle:
            self.sender.release_admin(now)
        lag = now.monotonic - self.deadline()
        if lag > _LAG_WORTH_REPORTING:
            self.batch.events.append(Irregular(f"the event loop was blocked for {lag:.1f} s"))
        if lag >= 0 and self._grace.is_due(self._answer_due(), now.monotonic):
            self._on_no_answer(now)
        if lag >= 0 and now.monotonic >= self._heartbeat_due():
            self.sender.send_admin("0", b"", now)
        if self._rules.max_number:
            self.check_numbers_left(now)
        self._note_calm()

    def check_numbers_left(self, now: Now) -> None:
        """The one part of `tick` that cannot wait for the calm to end."""
        highest = max(self._receiver.next_in, self.sender.next_out)
        if self.logged_on and highest > (self._rules.max_number or inf) - _SPARE_NUMBERS:
            self.logout(now, ConnectionFailed("the sequence numbers are running out"))

    def _note_calm(self) -> None:
        settled = self._receiver.gap is None and self.sender.idle and self._probed == -inf
        self.calm_until = self.deadline() if self.state is State.ACTIVE and settled else -inf

    @property
    def _silence_deadline(self) -> float:
        return max(self.last_received, self._probed) + self._silence

    def _heartbeat_due(self) -> float:
        due = self.sender.last_sent + self._rules.heartbeat_interval
        return due if self.logged_on and self.sender.idle else inf

    def _answer_due(self) -> float:
        if self.logged_on:
            return min(self._silence_deadline, self._receiver.deadline)
        return self._state_deadline

    def _on_no_answer(self, now: Now) -> None:
        if self.logged_on:
            self._keep_alive(now)
        elif self.state is State.LOGGING_ON:
            waited = self._rules.logon_timeout
            hint = "Check the port, the CompIDs and the TLS setting."
            self._end(ConnectionFailed(f"no answer to the Logon in {waited:g} s", hint=hint))
        else:
            self.batch.events.append(Irregular("the venue did not complete the Logout"))
            self._end(self._logout_cause)

    def _keep_alive(self, now: Now) -> None:
        if now.monotonic >= self._silence_deadline:
            if self._probed > -inf:
                silent = now.monotonic - self.last_received
                self._end(ConnectionFailed(f"nothing heard from the venue for {silent:.0f} s"))
                return
            self._probed = now.monotonic
            self.test_request(now)
        try:
            self._receiver.tick(now)
        except SessionError as error:
            self.abort(error, now)

    def _receive(self, frame: Frame, now: Now) -> None:
        number = frame.number(34)
        if self.state is State.LOGGING_ON and frame.msg_type == "5":
            self._on_refusal(frame, number, now)
            return
        if number is None:
            raise SessionError("MsgSeqNum(34) is missing or not a number")
        if fault := self._header_fault(frame, now):
            # The number stays untaken, so the message comes again once the fault is mended.
            if fault.tag and fault.reason and self.logged_on:
                body = reject_body(self._rules, frame, fault.text, fault.tag, fault.reason)
                self.sender.send_admin("3", body, now)
            raise SessionError(fault.text, hint=fault.hint)
        if self.state is State.LOGGING_ON:
            self._on_logon(frame, number, now)
            return
        resets = frame.msg_type == "A" and frame.get(141) == "Y" and number == 1
        if resets and self.logged_on and not is_possible_duplicate(frame):
            self.open_epoch(now)
            self._asked_for_reset = True
            self._send_logon(now)
        self._receiver.receive(frame, number, now)

    def _header_fault(self, frame: Frame, now: Now) -> HeaderFault | None:
        try:
            return self._headers.identity_fault(frame) or self._headers.clock_fault(frame, now.wall)
        except ValueError:
            text = "SendingTime(52) is missing or malformed"
            self.batch.events.append(Irregular(text))
            return None

    def _send_logon(self, now: Now) -> None:
        body = self._rules.logon_body(self.sender.next_out, self.sender.stamp(now))
        if self._asked_for_reset:
            body += b"141=Y\x01"
        if self._rules.sends_next_expected:
            body += b"789=%d\x01" % self._receiver.next_in
        self.sender.send("A", body, now)

    def _on_refusal(self, logout: Frame, number: int | None, now: Now) -> None:
        if number == self._receiver.next_in and not self._headers.identity_fault(logout):
            self._receiver.receive(logout, self._receiver.next_in, now)
        refusal = self._rules.read_refusal(logout)
        self._end(refusal.error, final=refusal.final)

    def _on_logon(self, logon: Frame, number: int, now: Now) -> None:
        if logon.msg_type != "A":
            detail = f" ({text})" if (text := logon.get(58)) else ""
            raise SessionError(f"expected a Logon, but MsgType(35) is {logon.msg_type}{detail}")
        if self._rules.numbering is Numbering.PER_CONNECTION:
            self._receiver.next_in = number
        elif logon.get(141) == "Y" and not self._asked_for_reset and self._receiver.next_in > 1:
            # Our Logon counts as number 1. If the venue disagrees, it asks and gets a gap fill.
            self.open_epoch(now, next_out=2)
        if number < self._receiver.next_in:
            raise NumberTooLow(self._receiver.next_in, number)
        expected = logon.number(789) if self._rules.sends_next_expected else None
        if expected and expected > self.sender.next_out:
            raise NumbersDisagree(
                f"NextExpectedMsgSeqNum(789) is {expected}, "
                f"but our next number is {self.sender.next_out}",
                hint="Use the journal this session last ran with, or call set_sequence_numbers().",
            )
        if self._asked_for_reset:
            self._epoch_started = now.wall
        self._enter(State.RECOVERING, inf)
        self._rules.logon_accepted()
        self.batch.events.append(LoggedOn(logon))
        if expected:
            self.sender.start_replay(expected, self.sender.next_out)
        self._receiver.receive(logon, number, now, replay_promised=bool(expected))

    def _on_admin(self, frame: Frame, now: Now) -> None:
        test_req_id = frame.get(112)
        match frame.msg_type:
            case "0" if test_req_id:
                self.batch.events.append(Answered(test_req_id, self._probes.answered(test_req_id)))
            case "1" if self.logged_on:
                body = join_fields([(112, test_req_id)] if test_req_id else [])
                self.sender.send_admin("0", body, now)
            case "2":
                self.sender.serve(frame, now)
            case "5" if self.state is State.LOGGING_OUT:
                self._end(self._logout_cause)
            case "5" if self.logged_on:
                reason = frame.get(58) or "no reason given"
                self._logout_cause = ConnectionFailed(f"the venue logged out: {reason}")
                self.sender.send_admin("5", b"", now)
                self._enter(State.LOGGED_OUT, now.monotonic + self._rules.logout_timeout)

    def _enter(self, state: State, deadline: float) -> None:
        self.state, self.calm_until = state, -inf
        self.logged_on = state is State.RECOVERING
        self._state_deadline = deadline

    def _end(self, error: FixError | None, *, final: bool = False) -> None:
        self._enter(State.DOWN, inf)
        self.sender.forget_link()
        self._receiver.gap = None
        self.batch.events.append(Ended(error, final))
