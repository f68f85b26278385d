"""Download a security list: by 35=x from FIX 4.3, and by 35=c in FIX 4.2."""

from typing import Any, NamedTuple

from fixclient.client.progress import Progress, report_progress
from fixclient.client.requests import Requests, request_rejected
from fixclient.messages.base import Message, given_fields
from fixclient.venues.standard.market_messages import (
    Security,
    SecurityDefinition,
    SecurityDefinitionRequest,
    SecurityList,
    SecurityListRequest,
)
from fixclient.venues.standard.versions import Version, fit_to_version

_BY_SYMBOL, _BY_TYPE, _ALL = 0, 1, 4  # SecurityListRequestType(559)
_VALID, _NONE_FOUND = 0, 2  # SecurityRequestResult(560)
_REJECTED, _NO_MATCH = 5, 6  # SecurityResponseType(323)
_NAME = "the security list request"


class _Part(NamedTuple):
    securities: list[Security]
    total: int | None
    is_last: bool | None


async def download_securities(
    requests: Requests,
    version: Version,
    request_id: str,
    symbol: str | None,
    kind: str | None,
    progress: Progress | None,
) -> list[Security]:
    request: Message
    if version < Version.FIX43:
        request = SecurityDefinitionRequest(
            security_req_id=request_id, symbol=symbol, security_type=kind
        )
    else:
        request = SecurityListRequest(
            security_req_id=request_id,
            security_list_request_type=_BY_SYMBOL if symbol else _BY_TYPE if kind else _ALL,
            symbol=symbol,
            security_type=kind,
        )

    def is_part(message: Message) -> bool:
        listing = isinstance(message, SecurityList | SecurityDefinition)
        return listing and message.get(320) == request_id

    found: list[Security] = []
    async with requests.ask(fit_to_version(request, version), is_part, name=_NAME) as asked:
        while True:
            part = _read(await asked.reply())
            for security in part.securities:
                found.append(security)
                report_progress(progress, "securities", len(found))
            complete = len(found) >= (part.total or 0) if part.is_last is None else part.is_last
            if complete:
                return found


def _read(message: Message) -> _Part:
    if isinstance(message, SecurityList):
        result = message.security_request_result or _VALID
        if result not in (_VALID, _NONE_FOUND):
            raise request_rejected(_NAME, str(result), message.text)
        is_last = True if result == _NONE_FOUND else message.last_fragment
        return _Part(list(message.related_sym), message.tot_no_related_sym, is_last)
    assert isinstance(message, SecurityDefinition)
    if message.security_response_type == _REJECTED:
        raise request_rejected(_NAME, str(_REJECTED), message.text)
    if message.security_response_type == _NO_MATCH:
        return _Part([], 0, is_last=True)
    # A definition with a symbol of its own is one security, and its group holds the legs.
    sources = [message] if message.symbol not in (None, "[N/A]") else message.related_sym
    return _Part([_security(given_fields(s)) for s in sources], message.total_num_securities, None)


def _security(fields: dict[str, Any]) -> Security:
    named = {name.removeprefix("underlying_"): value for name, value in fields.items()}
    return Security.model_construct(
        None, **{k: named[k] for k in named.keys() & Security.model_fields}
    )
