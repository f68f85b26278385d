from typing import Any, final

def checksum(data: bytes, /) -> int: ...
def checked_msg_type(frame: bytes, /) -> str | None:
    """MsgType(35), if `frame` is exactly one valid frame."""

def take_frames(data: bytes, at: int, max_size: int, frames: list[Any], /) -> int:
    """Append the valid frames that follow `at`, and return where they end."""

def has_any_tag(data: bytes, flags: bytes, /) -> bool:
    """Whether `flags[tag]` is set for any field's tag."""

def find_field(frame: bytes, tag: int, /) -> str | None:
    """The first such field after BeginString(8), in a frame with no data fields."""

@final
class Decoder:
    def __init__(self, model: type, blank: dict[str, Any], rows: tuple[Any, ...], /) -> None: ...
    def read(self, data: bytes, /) -> Any: ...
