import subprocess
import sys
from datetime import UTC, date, datetime, time
from decimal import Decimal
from enum import Enum
from pathlib import Path
from typing import get_args, get_origin

import pytest
from pydantic import SecretBytes, SecretStr

from fixclient.cli.generate import generate
from fixclient.messages.base import encode_body
from fixclient.messages.table import table_of
from fixclient.venues import standard
from fixclient.wire.framing import build_frame
from tests.interop.quickfix_venue import DICTIONARIES, SESSION_TYPES, QuickFix, dictionary_path
from tests.support.generated import generated

pytestmark = pytest.mark.interop

ROOT = Path(__file__).parents[2]
SAMPLES = {
    str: "7",
    int: 7,
    bool: True,
    Decimal: Decimal("1.25"),
    datetime: datetime(2024, 1, 2, 3, 4, 5, tzinfo=UTC),
    date: date(2024, 1, 2),
    time: time(3, 4, 5, tzinfo=UTC),
    bytes: b"a=b",  # QuickFIX misreads an SOH in some groups' data fields; RawData has one
    SecretStr: "secret",
    SecretBytes: b"se\x01cret",
}


def sample(kind):
    if get_origin(kind) is tuple:
        return (sample(get_args(kind)[0]),) * 2
    return list(kind)[-1] if issubclass(kind, Enum) else SAMPLES[kind]


def filled(model, *, everything):
    """With every field and two entries in each group, or with only what is required."""
    return model(
        **{
            slot.name: (filled(slot.group.model, everything=everything),) * 2
            if slot.group
            else sample(slot.kind)
            for slot in table_of(model).slots
            if everything or slot.required
        }
    )


@pytest.fixture(scope="module")
def fix44(tmp_path_factory):
    return generated(dictionary_path("FIX.4.4"), tmp_path_factory.mktemp("fix44"))


@pytest.mark.timeout(900)
def test_every_dictionarys_output_passes_ruff_and_mypy(tmp_path):
    dictionaries = [*DICTIONARIES.glob("*.xml"), ROOT / "tests" / "generate" / "broker.xml"]
    assert len(dictionaries) == 10
    names = [path.stem.lower() for path in dictionaries]
    for name, path in zip(names, dictionaries, strict=True):
        transport = DICTIONARIES / "FIXT11.xml" if name.startswith("fix5") else None
        generate(path, tmp_path / name, transport)
    (tmp_path / "mypy.ini").write_text(f"[mypy]\nmypy_path = {ROOT}\nfollow_imports = silent\n")
    for tool in (["ruff", "check", "--config", ROOT / "pyproject.toml"], ["mypy", "--strict"]):
        command = [sys.executable, "-m", *tool, *names]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout[-3000:] + result.stderr


@pytest.fixture(scope="module")
def validated(fix44):
    """Each full message with its frame, as we write it and as QuickFIX writes it again."""
    import quickfix

    dictionary = quickfix.DataDictionary(str(dictionary_path("FIX.4.4")))
    pairs = []
    for model in fix44.MODELS:
        message = filled(model, everything=True)
        header = f"35={model.msg_type}\x0149=A\x0156=B\x0134=1\x0152=20240102-03:04:05\x01"
        ours = build_frame(b"FIX.4.4", header.encode() + encode_body(message))
        parsed = quickfix.Message(ours.decode(), dictionary, True)
        dictionary.validate(parsed)
        pairs += [(message, ours), (message, parsed.toString().encode())]
    return pairs


def test_every_fix44_message_passes_validation_and_decodes_back(fix44, validated):
    assert len(validated) == 2 * 93
    for message, frame in validated:
        assert fix44.decode(frame) == message


def test_no_valid_message_is_reported_as_irregular(fix44, validated):
    assert [problem for _, frame in validated for problem in fix44.decode(frame).problems] == []


async def test_a_session_takes_each_message_with_only_what_is_required(fix44, tmp_path):
    async with QuickFix(tmp_path, "FIX.4.4") as venue:
        config = standard.Config(**venue.settings, store=":memory:")
        async with standard.Client(config, models=fix44.MODELS) as client:
            for model in fix44.MODELS:
                if model.msg_type not in {*SESSION_TYPES, "j", "n"}:
                    named = {"symbol": "ACME"} if model is fix44.NewOrderSingle else {}
                    await client.send(filled(model, everything=False).model_copy(update=named))
                    await venue.expect(model.msg_type)
