"""How ASX's sessions depart from standard FIX."""

import re
from collections import deque

from fixclient.sim.asx24md.account import Account, Refusal, Status
from fixclient.sim.asx24md.tables import REQUEST_ID, RULES
from fixclient.sim.core.dialect import Dialect
from fixclient.sim.core.link import Link
from fixclient.sim.core.sender import SESSION_TYPES, Fields, Sender
from fixclient.sim.core.session import Owner, Session
from fixclient.sim.core.tables import Message, Problem, Reason
from fixclient.wire.fields import join_fields
from fixclient.wire.scan import checksum

_FIX_MSG_TYPE = re.compile(r"[0-9A-Za-z]|[A-D][A-Z]")
_HEARTBEATS = range(5, 61)
# The first attempt and three more.
_MAX_ATTEMPTS = 4
# ASX lacks these SessionRejectReason(373) values.
_NEAREST_REASON = {
    Reason.NOT_FOR_THIS_TYPE: Reason.INVALID_TAG,
    Reason.GROUP_ORDER: Reason.OUT_OF_ORDER,
    Reason.GROUP_COUNT: Reason.VALUE,
}


class Asx24mdDialect(Dialect):
    def check_unlisted(self, message: Message) -> Problem | None:
        if _FIX_MSG_TYPE.fullmatch(message.msg_type):
            return None
        return super().check_unlisted(message)

    def reject(self, message: Message, problem: Problem) -> Fields:
        reason = _NEAREST_REASON.get(problem.reason, problem.reason)
        return super().reject(message, problem._replace(reason=reason))

    def accept_logon(self, logon: Message) -> Fields:
        status = Status.PASSWORD_CHANGED if 925 in logon else Status.ACTIVE
        return [*super().accept_logon(logon), (1409, status), (1137, 9)]


class _PaddingSender(Sender):
    """Writes ASX's header: BodyLength(9) in seven digits, and LastMsgSeqNumProcessed(369)."""

    def __init__(self, session: Session) -> None:
        super().__init__(RULES, session.faults, session.dialect.identity, session.dialect.kinds)
        self._session = session

    def frame(
        self, msg_type: str, number: int, body: bytes, sent_at: str, first_sent_at: str = ""
    ) -> bytes:
        header: Fields = [(35, msg_type), *self._session.dialect.identity(msg_type), (34, number)]
        if first_sent_at:
            header += [(43, "Y"), (52, sent_at), (122, first_sent_at)]
        else:
            header.append((52, sent_at))
        if self._session.link is not None and self._session.expected > 1:
            header.append((369, self._session.expected - 1))
        body = join_fields(header) + body
        head = b"8=FIXT.1.1\x019=%07d\x01%b" % (len(body), body)
        return b"%b10=%03d\x01" % (head, checksum(head))


class Asx24mdSession(Session):
    def __init__(self, dialect: Dialect, owner: Owner, account: Account) -> None:
        super().__init__(dialect, owner)
        self.sender = _PaddingSender(self)
        self.account = account
        self.is_standby = False
        self.commanded_refusals: deque[Refusal] = deque()
        self._refused_in_a_row = 0

    def reject_business(self, message: Message, reason: int, text: str) -> None:
        fields: Fields = [(45, message[34]), (372, message.msg_type)]
        if request_id := message.get(REQUEST_ID.get(message.msg_type, -1)):
            fields.append((379, request_id))
        self.send("j", [*fields, (380, reason), (58, text)])

    def _admit(self, link: Link, logon: Message) -> None:
        if logon.msg_type != "A":
            super()._admit(link, logon)
        elif not self.dialect.identifies(logon.frame):
            link.finish()
        elif refusal := self._broken_rule(logon):
            self.violation(f"The Logon was refused: {refusal[1]}.")
            self._refuse(link, refusal)
        elif refusal := self._unavailable() or self.account.log_on(
            logon.get(553), logon.get(554), logon.get(925)
        ):
            self._refuse(link, refusal)
        else:
            self._refused_in_a_row = 0
            super()._admit(link, logon)

    def _broken_rule(self, logon: Message) -> Refusal | None:
        if self.link is not None:
            return Status.OTHER, "the session is already logged on"
        if fault := self._envelope_fault(logon):
            return Status.UNRECOGNISED_LOGON, fault
        if problem := self.dialect.check(logon):
            return Status.UNRECOGNISED_LOGON, problem.text
        if int(logon[34]) != 1 or logon.get(141) != "Y":
            return Status.RESET_NEEDED, "MsgSeqNum(34) must be 1 and ResetSeqNumFlag(141) Y"
        if int(logon[108]) not in _HEARTBEATS:
            status = Status.HEARTBEAT_TOO_SHORT if int(logon[108]) <= 1 else Status.OTHER
            return status, "HeartBtInt(108) must be from 5 to 60"
        if int(logon.get(789, 1)) > 1:
            return Status.NEXT_EXPECTED_TOO_HIGH, "NextExpectedMsgSeqNum(789) is too high"
        return None

    def _unavailable(self) -> Refusal | None:
        if self.commanded_refusals:
            return self.commanded_refusals.popleft()
        return (Status.NOT_NOW, "Logons are not allowed at this time") if self.is_standby else None

    def _refuse(self, link: Link, refusal: Refusal) -> None:
        self._refused_in_a_row += 1
        if self._refused_in_a_row == _MAX_ATTEMPTS + 1:
            self.violation("The client tried a refused Logon again more than 3 times.")
        body = join_fields([(1409, refusal[0]), (58, refusal[1])])
        link.write(self.sender.frame("5", 1, body, self.sender.timestamp()))
        link.finish()

    def _end(self, link: Link, fault: str, status: Status = Status.UNSOLICITED) -> None:
        self.violation(f"The session was ended: {fault}.")
        self.sender.send(link, "5", [(1409, status), (58, fault)])
        link.finish()

    def _sequence(self, link: Link, message: Message, number: int) -> None:
        is_original = message.get(43) != "Y"
        is_reset = message.msg_type == "4" and message.get(123) != "Y"
        if number < self.expected and is_original and not is_reset:
            self._end(link, self._too_low(number), Status.NUMBER_TOO_LOW)
            return
        is_beyond_gap = number > self.expected
        super()._sequence(link, message, number)
        if is_beyond_gap and is_original and message.msg_type not in SESSION_TYPES:
            self.reject_business(message, 0, "Waiting for the answer to a ResendRequest")

    def _resend(self, link: Link, request: Message, first: int, last: int) -> None:
        if first < self.sender.next_number:
            super()._resend(link, request, first, last)
        else:
            self._end(link, f"message {first} has not been sent", Status.NUMBER_UNKNOWN)

    def _confirm_logout(self, link: Link) -> None:
        self._logout_number = None
        if self.logged_on:
            self.send("5", [(1409, Status.LOGOUT_COMPLETE)])
        link.finish()
