"""What one venue's sessions say and demand. The defaults are standard FIX."""

import time

from fixclient.sim.core.sender import SESSION_TYPES, Fields, SessionRules
from fixclient.sim.core.tables import Message, Problem, Reason, Table, check, missing
from fixclient.wire.fields import Frame
from fixclient.wire.values import parse_timestamp


class Dialect:
    def __init__(self, rules: SessionRules, venue_id: str, client_id: str) -> None:
        self.rules = rules
        self.venue_id = venue_id
        self.client_id = client_id

    def identity(self, msg_type: str) -> Fields:
        """The header fields that name the two parties."""
        return [(49, self.venue_id), (56, self.client_id)]

    def identifies(self, frame: Frame) -> bool:
        return frame.get(49) == self.client_id and frame.get(56) == self.venue_id

    def kinds(self, frame: Frame) -> tuple[str, ...]:
        """The names by which a fault can pick this message."""
        return (frame.msg_type,)

    def refuse_logon(self, logon: Message) -> Fields | None:
        """The body of the Logout that refuses a well-formed Logon, or None to let it in."""
        return None

    def accept_logon(self, logon: Message) -> Fields:
        """The body of the Logon reply."""
        reset: Fields = [(141, "Y")] if logon.get(141) == "Y" else []
        return [(98, 0), (108, logon[108]), *reset]

    def heartbeat_interval(self, logon: Message) -> float:
        return int(logon[108])

    def patience(self, heartbeat_interval: float) -> float:
        """The silence that draws a TestRequest. As much again ends the session."""
        return heartbeat_interval * 1.2 + 1

    def test_req_id(self) -> str:
        return time.strftime("%H%M%S", time.gmtime(time.time()))

    def table(self, message: Message) -> Table | None:
        return self.rules.tables.get(message.msg_type)

    def check_unlisted(self, message: Message) -> Problem | None:
        """Judge a message that has no table. None passes it on, for a business reject."""
        return Problem(Reason.MSG_TYPE, 35, f"MsgType(35) {message.msg_type[:10]!r} is not offered")

    def check(self, message: Message) -> Problem | None:
        table = self.table(message)
        if table is None:
            return self.check_unlisted(message)
        rules = self.rules
        problem = check(message, rules.header, table, header_first=rules.header_first)
        return problem or self._check_times(message)

    def reject(self, message: Message, problem: Problem) -> Fields:
        """The body of a session Reject."""
        fields: Fields = [(45, message[34])]
        if self.rules.reject_reasons:
            if problem.tag is not None:
                fields.append((371, problem.tag))
            if message.msg_type:
                fields.append((372, message.msg_type))
            if problem.reason in self.rules.reject_reasons:
                fields.append((373, problem.reason.value))
        return [*fields, (58, problem.text)]

    def _check_times(self, message: Message) -> Problem | None:
        sent_at = parse_timestamp(message[52])
        if abs(sent_at.timestamp() - time.time()) > self.rules.max_clock_error:
            return Problem(Reason.SENDING_TIME, 52, "SendingTime(52) is far from the present")
        if message.get(43) != "Y":
            return None
        if 122 not in message:
            return None if message.msg_type in SESSION_TYPES else missing(122, "OrigSendingTime")
        if parse_timestamp(message[122]) > sent_at:
            return Problem(
                Reason.SENDING_TIME, 122, "OrigSendingTime(122) is after SendingTime(52)"
            )
        return None
