from datetime import UTC, datetime

import pytest

from fixclient import ConfigError, Schedule
from fixclient.sim import StandardSimulator
from fixclient.venues import odx, standard
from tests.support.venues import make_client, received, running

SETTINGS = """\
# Our brokers
[DEFAULT]
ConnectionType=initiator
SenderCompID=CLIENT
HeartBtInt=20
ReconnectInterval=5

[SESSION]
BeginString=FIX.4.4
TargetCompID=BROKER
SocketConnectHost=fix.example.com
SocketConnectPort=9876
"""
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def load(tmp_path):
    def load(more="", *, text=SETTINGS, config=standard.Config, encoding="utf-8", **options):
        (tmp_path / "fix.cfg").write_bytes((text + more).encode(encoding))
        return config.from_quickfix(tmp_path / "fix.cfg", **options)

    return load


def test_a_whole_session(load, tmp_path):
    config = load(
        "SenderSubID=DESK\nSocketConnectHost2=c\nSocketConnectPort2=3\nSocketConnectHost1=b\n"
        "SocketConnectPort1=2\nStartTime=07:00:00\nEndTime=17:30:00\nTimeZone=Europe/London\n"
        "Weekdays=Mon, Tue\nResetOnDisconnect=Y\nCheckLatency=N\nTimeStampPrecision=MICROS\n"
        "EnableNextExpectedMsgSeqNum=Y\nPassword=a #b=c\nLogonTag=8013=Y\nSocketUseSSL=Y\n"
        "SocketCAFile=certs\\ca.pem\nSocketNodelay=Y\n",
        account="A1",
    )
    assert config == standard.Config(
        host="fix.example.com",
        port=9876,
        backups=["b:2", "c:3"],
        sender_comp_id="CLIENT",
        sender_sub_id="DESK",
        target_comp_id="BROKER",
        heartbeat_interval=20,
        reconnect_interval=5,
        schedule=Schedule("07:00", "17:30", "Europe/London", ("mon", "tue"), reset="each_session"),
        flag_scheduled_reset=False,
        reset_on_logon=True,
        max_clock_skew=None,
        timestamp_decimals=6,
        next_expected_msg_seq_num=True,
        password="a #b=c",
        logon_fields={8013: "Y"},
        tls={"ca_file": tmp_path / "certs" / "ca.pem"},
        account="A1",
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SETTINGS.replace("\n", "\r\n"), "utf-8-sig"),
        (SETTINGS, "utf-16"),
        (SETTINGS.replace("=", " \t= ").replace("\n", "\xa0\n  "), "cp1252"),
        (
            SETTINGS.replace("[SESSION]", "[ session ] ; live").replace("HeartBt", "heartbt"),
            "utf-8",
        ),
        (SETTINGS.replace("9876", "9876  # live"), "utf-8"),
        ("\n".join(reversed(SETTINGS.split("\n\n"))), "utf-8"),
    ],
)
def test_files_as_people_save_them(load, text, encoding):
    assert load(text=text, encoding=encoding) == load()


def test_schedules(load, monkeypatch):
    weekly = (
        "StartDay=su\nEndDay=Friday\nStartTime=17:05:00 US/Eastern\nEndTime=17:00:00 US/Eastern"
    )
    assert load(weekly).schedule == Schedule(
        "17:05", "17:00", "US/Eastern", start_day="sun", end_day="fri", reset="each_session"
    )
    hours = "StartTime=08:00:00\nEndTime=09:00:00\n"
    assert load(hours + "NonStopSession=Y").schedule is None
    monkeypatch.setenv("TZ", "Asia/Tokyo")
    assert load(hours).schedule.time_zone == "UTC"
    assert load(hours + "UseLocalTime=Y").schedule.time_zone == "Asia/Tokyo"


def test_choosing_a_session(load):
    second = SETTINGS.split("\n\n")[1].replace("BROKER", "PRICES")
    assert load(second, session="PRICES").target_comp_id == "PRICES"
    assert load(second, session="FIX.4.4:CLIENT->BROKER").target_comp_id == "BROKER"
    assert load(second + "ConnectionType=acceptor").target_comp_id == "BROKER"
    with pytest.raises(ConfigError, match=r"2 sessions.*CLIENT->PRICES' \(line 13\)"):
        load(second)


def test_each_unused_setting_is_named_without_its_value(load):
    with pytest.warns(UserWarning, match="is not used") as caught:
        load("ResetOnLogout=Y\nApiSecret=hunter2\nFileStorePath=store\nDataDictionary=FIX44.xml")
    texts = sorted(str(warning.message).partition("fix.cfg, ")[2] for warning in caught)
    assert [text.split(" is not")[0] for text in texts] == [
        "line 13: ResetOnLogout",
        "line 14: ApiSecret",
        "line 15: FileStorePath",
        "line 16: DataDictionary",
    ]
    assert "hunter2" not in "".join(texts)
    assert caught[0].filename == __file__


def test_a_venue_warns_of_what_it_has_no_setting_for(load):
    with pytest.warns(UserWarning, match="BeginString|Username") as caught:
        assert load("Username=me", config=odx.Config).heartbeat_interval == 20
    assert len(caught) == 2


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("hunter2", r"line 13: expected \[DEFAULT\], \[SESSION\] or Name=value$"),
        ("[SESION]", "line 13: expected"),
        ("HeartBtInt=fast", "line 13: HeartBtInt must be a whole number"),
        ("SocketConnectPort=99999", r"line 13 \(SocketConnectPort\): `port`"),
        ("TargetCompID=", "line 13: TargetCompID is missing"),
        ("ResetOnLogon=maybe", "line 13: ResetOnLogon must be Y or N"),
        ("SocketConnectHost1=b", "line 13: SocketConnectHost1 needs a SocketConnectPort1"),
        ("EndTime=25:00:00\nStartTime=08:00:00", "line 13: EndTime cannot be used"),
        ("TimeZone=Mars\nStartTime=1:00:00\nEndTime=2:00:00", "line 13: .*unknown time zone"),
        ("Password=${FIXCLIENT_UNSET}", "line 13: Password names an environment variable"),
        ("ConnectionType=acceptor", "only acceptor sessions"),
    ],
)
def test_faults_give_the_place_and_the_cause(load, line, fault):
    with pytest.raises(ConfigError, match=f"fix.cfg.*{fault}"):
        load(line)


@pytest.fixture
def store(tmp_path):
    def write(**files):
        (tmp_path / "store").mkdir(exist_ok=True)
        for kind, data in files.items():
            (tmp_path / "store" / f"FIX.4.4-CLIENT-BROKER.{kind}").write_bytes(data)

    return write


@pytest.mark.parametrize(
    "files",
    [
        {"seqnums": b"0000000012 : 0000000034"},
        {"seqnums": b"00000000000000000012 : 00000000000000000034  "},
        {"senderseqnums": b"\x00\x021299", "targetseqnums": b"\x00\x0234"},
        {"senderseqnums": b"0000000000000000012", "targetseqnums": b"0000000000000000034"},
    ],
    ids=["c++", "64-bit", "java", "go"],
)
async def test_each_ports_filestore(load, store, files):
    store(**files)
    client = standard.Client(load("FileStorePath=store"))
    assert await client.sequence_numbers() == (34, 12)


async def test_numbers_from_before_a_scheduled_reset_are_left(load, store):
    settings = "FileStorePath=store\nStartTime=00:00:00\nEndTime=00:00:00"
    now = datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S").encode()
    for created, numbers in [(b"20200102-03:04:05", (1, 1)), (now, (34, 12))]:
        store(seqnums=b"12 : 34", session=created)
        assert await standard.Client(load(settings)).sequence_numbers() == numbers


async def test_a_broken_filestore_is_not_passed_over(load, store):
    store(seqnums=b"12 : ")
    with pytest.raises(ConfigError, match="seqnums does not hold"):
        await standard.Client(load("FileStorePath=store", host="127.0.0.1")).sequence_numbers()


async def test_the_numbers_are_taken_over_once(load, store):
    async with running(StandardSimulator()) as sim:
        async with make_client(standard, sim) as earlier:
            await earlier.buy("ACME", 1, 90)
        store(seqnums=b"0000000004 : 0000000004")
        config = load("FileStorePath=store", host="127.0.0.1", port=sim.port)
        for _ in range(2):
            async with standard.Client(config):
                pass
    assert [logon.get(34) for logon in received(sim, "A")] == ["1", "4", "6"]
