import json

import pytest

from tests.support.frames import frame

SNAPSHOT = frame("35=W|49=A|56=B|55=BHP|268=2|269=0|9999=x|270=44.9|269=1|270=45|9998=y", "FIX.4.4")
BUY = frame("35=D|49=A|56=B|11=1|55=BHP|54=1|40=1", "FIX.4.4")
SELL = frame("35=D|49=A|56=B|11=2|55=CBA|54=2|40=1", "FIX.4.4")
DICTIONARY = """<fix major="4" minor="4"><header/><trailer/><messages>
<message name="Basket" msgtype="UB"><group name="NoFruit"><field name="Fruit"/></group>
<field name="DeskPassword"/></message></messages><fields>
<field number="6000" name="NoFruit" type="NUMINGROUP"/>
<field number="6001" name="Fruit" type="CHAR"><value enum="P" description="PEAR"/></field>
<field number="6002" name="DeskPassword" type="STRING"/></fields></fix>"""


@pytest.fixture
def decoded(command):
    def run(log, *options):
        result = command("decode", "--json", *options, stdin=log)
        assert result.exit_code == 0, result.output
        return [json.loads(line) for line in result.stdout.splitlines()]

    return run


def field(message, tag):
    return next(each for each in message["fields"] if each["tag"] == tag)


def tags(fields):
    return [[tags(e) for e in f["entries"]] if "entries" in f else f["tag"] for f in fields]


def test_names_meanings_and_groups(command):
    result = command("decode", stdin=b"09:00 IN " + SNAPSHOT)
    lines = result.stdout.splitlines()
    assert lines[0] == "MarketDataSnapshotFullRefresh  line 1  [standard]  09:00 IN"
    assert lines[7:14] == [
        "    268  NoMDEntries                      2",
        "    269    - MDEntryType                  0  BID",
        "   9999      ?                            x",
        "    270      MDEntryPx                    44.9",
        "    269    - MDEntryType                  1  OFFER",
        "    270      MDEntryPx                    45",
        "   9998  ?                                y",
    ]
    assert result.stderr == "1 message, 0 faulty\n"


def test_a_type_with_no_model_keeps_known_names_and_nested_groups(decoded):
    [report] = decoded(frame("35=AE|453=2|448=A|802=1|523=S|448=B|452=1|31=5", "FIX.4.4"))
    assert (report["name"], field(report, 31)["name"]) == ("TradeCaptureReport", "LastPx")
    assert tags(report["fields"]) == [8, 9, 35, [[448, [[523]]], [448, 452]], 31, 10]


def test_the_guessed_venue_changes_the_meaning(decoded):
    trade24 = frame("35=D|49=ABC|5006=1|40=1", "FIX.4.0")
    guessed = [(m["names_from"], field(m, 40)["meaning"]) for m in decoded(trade24 + BUY)]
    assert guessed == [("trade24", "LIMIT"), ("standard", "MARKET")]
    assert field(decoded(BUY, "--venue", "trade24")[0], 40)["meaning"] == "LIMIT"


def test_trade24_lists_both_counts_before_either_group(decoded):
    body = "35=U|5006=1|5001=5|5042=2|5045=1|5043=95|5044=1|5043=94|5044=2|5046=96|5047=3"
    [depth] = decoded(frame(body, "FIX.4.0"))
    assert tags(depth["fields"])[5:] == [[[5043, 5044], [5043, 5044]], [[5046, 5047]], 10]


def test_a_dictionary_gives_the_names(decoded, tmp_path):
    (tmp_path / "d.xml").write_text(DICTIONARY)
    [basket] = decoded(frame("35=UB|6000=1|6001=P|6002=pw"), "--dictionary", tmp_path / "d.xml")
    assert basket["name"] == "Basket"
    assert field(basket, 6000)["entries"] == [
        [{"tag": 6001, "name": "Fruit", "value": "P", "meaning": "PEAR"}]
    ]
    assert field(basket, 6002)["value"] == "***"


@pytest.mark.parametrize(
    ("options", "lines"),
    [
        ("-t D", [2, 3]),
        ("-t d", []),
        ("-t newordersingle,W", [1, 2, 3]),
        ("-x D", [1]),
        ("-w 55=BHP", [1, 2]),
        ("-w Symbol=BHP -w side=buy", [2]),
        ("-w 11=1 -w 11=2", [2, 3]),
        ("-w 270=45", [1]),
    ],
)
def test_filters(decoded, options, lines):
    log = b"\n".join([SNAPSHOT, BUY, SELL])
    assert [message["line"] for message in decoded(log, *options.split())] == lines


@pytest.mark.parametrize("options", [[], ["--json"]])
def test_no_secret_or_control_character_is_printed(command, options):
    log = b"\x1b]0;x\x07 " + frame("35=A\x1b|554=hunter2|58=\x1b[2J\x9b\u202e\udcff")
    output = command("decode", *options, stdin=log).stdout
    assert "[2J" in output
    assert "hunter2" not in output
    assert output.replace("\n", "").isprintable()


def test_faults_are_shown_and_a_bad_file_stops_no_other(command, tmp_path):
    (tmp_path / "empty.log").write_text("nothing here")
    (tmp_path / "cut.log").write_bytes(BUY[:-12])
    result = command("decode", *(tmp_path / f"{name}.log" for name in ("absent", "empty", "cut")))
    assert result.exit_code == 1
    assert "FAULT: cut off before CheckSum(10)" in result.stdout
    assert "No such file" in result.stderr
    assert "empty.log holds no FIX message" in result.stderr
    assert result.stderr.endswith("1 message, 1 faulty\n")
