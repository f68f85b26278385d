"""The session's own messages, and the two rejects that any request can meet."""

from typing import Annotated, ClassVar

from pydantic import SecretBytes, SecretStr

from fixclient.messages.base import Message
from fixclient.messages.enums import BusinessRejectReason, SessionRejectReason
from fixclient.messages.table import Tag


class Heartbeat(Message):
    msg_type: ClassVar[str] = "0"

    test_req_id: Annotated[str | None, Tag(112)] = None


class TestRequest(Message):
    __test__ = False  # keeps pytest from collecting it
    msg_type: ClassVar[str] = "1"

    test_req_id: Annotated[str, Tag(112)]


class ResendRequest(Message):
    msg_type: ClassVar[str] = "2"

    begin_seq_no: Annotated[int, Tag(7)]
    end_seq_no: Annotated[int, Tag(16)]


class Reject(Message):
    msg_type: ClassVar[str] = "3"

    ref_seq_num: Annotated[int, Tag(45)]
    ref_tag_id: Annotated[int | None, Tag(371)] = None
    ref_msg_type: Annotated[str | None, Tag(372)] = None
    session_reject_reason: Annotated[SessionRejectReason | None, Tag(373)] = None
    text: Annotated[str | None, Tag(58)] = None


class SequenceReset(Message):
    msg_type: ClassVar[str] = "4"

    gap_fill_flag: Annotated[bool | None, Tag(123)] = None
    new_seq_no: Annotated[int, Tag(36)]


class Logout(Message):
    msg_type: ClassVar[str] = "5"

    text: Annotated[str | None, Tag(58)] = None


class Logon(Message):
    msg_type: ClassVar[str] = "A"

    encrypt_method: Annotated[int | None, Tag(98)] = None
    heart_bt_int: Annotated[int | None, Tag(108)] = None
    raw_data: Annotated[SecretBytes | None, Tag(96)] = None
    reset_seq_num_flag: Annotated[bool | None, Tag(141)] = None
    next_expected_msg_seq_num: Annotated[int | None, Tag(789)] = None
    username: Annotated[str | None, Tag(553)] = None
    password: Annotated[SecretStr | None, Tag(554)] = None
    new_password: Annotated[SecretStr | None, Tag(925)] = None
    default_appl_ver_id: Annotated[str | None, Tag(1137)] = None


class BusinessMessageReject(Message):
    msg_type: ClassVar[str] = "j"

    ref_seq_num: Annotated[int | None, Tag(45)] = None
    ref_msg_type: Annotated[str, Tag(372)]
    business_reject_ref_id: Annotated[str | None, Tag(379)] = None
    business_reject_reason: Annotated[BusinessRejectReason, Tag(380)]
    text: Annotated[str | None, Tag(58)] = None


SESSION_MODELS: tuple[type[Message], ...] = (
    Heartbeat,
    TestRequest,
    ResendRequest,
    Reject,
    SequenceReset,
    Logout,
    Logon,
)
