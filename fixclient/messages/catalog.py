"""A venue's models, found by MsgType(35)."""

from collections.abc import Iterable
from types import ModuleType

from fixclient.errors import MalformedMessage
from fixclient.messages.base import Message, UnknownMessage
from fixclient.messages.decoder import ModelDecoder, decoder_for
from fixclient.messages.table import HEADER_TAGS
from fixclient.wire.fields import Frame
from fixclient.wire.framing import check_frame
from fixclient.wire.scan import checked_msg_type


class Catalog:
    def __init__(self, models: Iterable[type[Message]], header_tags: Iterable[int] = ()) -> None:
        """Of two models for one message, the later counts."""
        self._by_type: dict[tuple[str, str | None], type[Message]] = {}
        self._subtype_tags: dict[str, int] = {}
        for model in models:
            self._by_type[model.msg_type, model.subtype[1] if model.subtype else None] = model
            if model.subtype:
                self._subtype_tags[model.msg_type] = model.subtype[0]
        self._decoders: dict[str | None, ModelDecoder[Message]] = {}
        self._header_tags = HEADER_TAGS.union(header_tags, self._subtype_tags.values())

    @property
    def models(self) -> list[type[Message]]:
        return list(self._by_type.values())

    def decode(self, frame: bytes) -> Message:
        """Read one whole frame. Raises MalformedMessage if its framing is wrong."""
        decoder = self._decoders.get(checked_msg_type(frame))
        if decoder is not None:
            return decoder.read_regular(frame) or decoder.read_irregular(frame)
        if not isinstance(frame, bytes | bytearray | memoryview):
            raise MalformedMessage(f"a frame is bytes, not {type(frame).__name__}")
        frame = bytes(frame)
        check_frame(frame)
        return self.read(Frame(frame))

    def read(self, frame: Frame) -> Message:
        """Read a frame whose framing has been checked. It never raises."""
        decoder = self._decoders.get(frame.msg_type)
        if decoder is not None:
            return decoder.read_regular(frame.raw) or decoder.read_irregular(frame.raw)
        subtype_tag = self._subtype_tags.get(frame.msg_type)
        subtype = frame.get(subtype_tag) if subtype_tag else None
        model = self._by_type.get((frame.msg_type, subtype))
        if model is not None:
            decoder = decoder_for(model, self._header_tags)
            if subtype_tag is None:
                self._decoders[frame.msg_type] = decoder
            return decoder.read(frame.raw)
        return self._read_unknown(frame, subtype_tag, subtype)

    def _read_unknown(self, frame: Frame, subtype_tag: int | None, subtype: str | None) -> Message:
        message = UnknownMessage.model_construct()
        kind = frame.msg_type if subtype is None else f"{frame.msg_type}, {subtype_tag}={subtype}"
        object.__setattr__(message, "_raw", frame.raw)
        object.__setattr__(message, "_problems", (f"unknown MsgType(35) {kind[:40]!r}",))
        return message


def models_in(module: ModuleType) -> list[type[Message]]:
    """The messages that a module defines, less its base classes."""
    return [
        model
        for model in vars(module).values()
        if isinstance(model, type)
        and issubclass(model, Message)
        and model.__module__ == module.__name__
        and hasattr(model, "msg_type")
        and (model.subtype or model.msg_type != "U")
    ]
