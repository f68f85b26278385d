"""The raw client, dressed for ASX 24 market data."""

from fixclient.wire.fields import split_fields
from tests.sim.raw import Raw

LOGON = "35=A|98=0|108=30|141=Y|553=ABCM1|554=Secret-2468|1137=9"
_HEADER_AND_TIMES = {8, 9, 10, 34, 49, 52, 56, 369, 272, 273, 42}


class RawAsx(Raw):
    begin_string = b"FIXT.1.1"
    identity = "49=ABCM1|56=ASX"


async def log_on(sim):
    client = await RawAsx.connect(sim)
    await client.ask(LOGON)
    return client


def request(request_id="r", types="01", terms="263=1|264=0", scope="1301=XSFE"):
    listed = "".join(f"|269={code}" for code in types)
    return f"35=V|262={request_id}|{terms}|267={len(types)}{listed}|146=1|55=[N/A]|1310=1|{scope}"


def bodies(frames):
    return [
        "|".join(f"{tag}={x}" for tag, x in split_fields(frame.raw) if tag not in _HEADER_AND_TIMES)
        for frame in frames
    ]


def entries(frames):
    """Each entry of these W and X messages, with the fields that come before the group."""
    found = []
    for frame in frames:
        leader = {"W": 269, "X": 279}[frame.msg_type]
        rows = [{}]
        for tag, value in split_fields(frame.raw):
            if tag == leader:
                rows.append(dict(rows[0]))
            rows[-1][tag] = value
        assert len(rows) - 1 == frame.number(268)
        found += rows[1:]
    return found


def rows(frames, *tags):
    return [" ".join(entry[tag] for tag in tags if tag in entry) for entry in entries(frames)]
