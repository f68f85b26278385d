"""The standard models, a user's own on top of them, and RawMessage for the rest."""

from collections.abc import Iterable

from fixclient.errors import ConfigError
from fixclient.messages.admin import SESSION_MODELS, BusinessMessageReject
from fixclient.messages.base import Message
from fixclient.messages.catalog import Catalog, models_in
from fixclient.messages.decoder import decode_as
from fixclient.messages.raw import RawMessage
from fixclient.venues.standard import market_messages, order_messages
from fixclient.wire.fields import Frame

_ENGINE_MODELS = {model.msg_type: model for model in SESSION_MODELS} | {"j": BusinessMessageReject}
BUILT_IN = {
    model.msg_type: model for model in (*models_in(order_messages), *models_in(market_messages))
}


class OpenCatalog(Catalog):
    def _read_unknown(self, frame: Frame, subtype_tag: int | None, subtype: str | None) -> Message:
        return RawMessage._from_frame(frame)


def checked_models(models: Iterable[type[Message]]) -> list[type[Message]]:
    if not isinstance(models, Iterable):
        raise ConfigError("`models` is a list of classes, such as a generated package's MODELS")
    listed = list(models)
    for model in listed:
        is_message = isinstance(model, type) and issubclass(model, Message)
        if not (is_message and isinstance(getattr(model, "msg_type", None), str)):
            raise ConfigError(f"{model!r:.80} is not a Message class with a `msg_type`")
    return listed


def catalog_with(models: Iterable[type[Message]], header_tags: Iterable[int] = ()) -> Catalog:
    """The engine acts on session messages and rejects, so only subclasses may replace those."""
    usable = [m for m in models if issubclass(m, _ENGINE_MODELS.get(m.msg_type, Message))]
    return OpenCatalog([*_ENGINE_MODELS.values(), *BUILT_IN.values(), *usable], header_tags)


def as_built_in(message: Message) -> Message:
    """A received message in the model that the client's own bookkeeping reads."""
    model = BUILT_IN.get(message.msg_type)
    if model is None or isinstance(message, model):
        return message
    return decode_as(model, message._raw)  # type: ignore[attr-defined]


CATALOG = catalog_with(())


def decode(frame: bytes) -> Message:
    """Read one whole frame. Raises MalformedMessage if its framing is wrong."""
    return CATALOG.decode(frame)
