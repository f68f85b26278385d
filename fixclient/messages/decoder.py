"""Turn a frame into a model: the quick way if it is regular, and else the tolerant way."""

from functools import cache
from typing import Generic, TypeVar

from fixclient.messages.base import Message
from fixclient.messages.regular import compile_decoder, default_decoder_type
from fixclient.messages.table import HEADER_TAGS, table_of
from fixclient.messages.tolerant import read_tolerantly

M = TypeVar("M", bound=Message)


class ModelDecoder(Generic[M]):
    def __init__(self, model: type[M], ignored: frozenset[int]) -> None:
        self._model = model
        self._ignored = ignored
        regular = compile_decoder(table_of(model), ignored, default_decoder_type())
        self.read_regular = regular.read if regular else lambda _: None

    def read(self, data: bytes) -> M:
        message: M | None = self.read_regular(data)
        return self.read_irregular(data) if message is None else message

    def read_irregular(self, data: bytes) -> M:
        return read_tolerantly(self._model, data, self._ignored)


@cache
def decoder_for(model: type[M], ignored: frozenset[int]) -> ModelDecoder[M]:
    return ModelDecoder(model, ignored)


def decode_as(model: type[M], data: bytes, ignored: frozenset[int] = HEADER_TAGS) -> M:
    """Read a frame or a body as `model`. Tags in `ignored` are not reported as unknown."""
    decoder: ModelDecoder[M] = decoder_for(model, ignored)
    return decoder.read(data)
