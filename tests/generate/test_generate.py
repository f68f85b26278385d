import ast
import re
import sys
from pathlib import Path
from xml.sax.saxutils import quoteattr

import pytest

from fixclient import ConfigError, InvalidMessage, RequestRejected, Side
from fixclient.cli.generate import generate
from fixclient.messages.base import encode_body
from fixclient.sim import StandardSimulator
from fixclient.venues import standard
from tests.support.frames import frame, text
from tests.support.generated import generated
from tests.support.venues import received, running

BROKER = Path(__file__).with_name("broker.xml")
XML = BROKER.read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    return generated(BROKER, tmp_path_factory.mktemp("broker"))


def saved(folder, xml, encoding="utf-8"):
    (folder / "broker.xml").write_bytes(xml.encode(encoding))
    return folder / "broker.xml"


def test_groups_enums_and_data_go_out_and_come_back(broker):
    sub_ids = [broker.PartySubIDsEntry(party_sub_id=name) for name in "ab"]
    basket = broker.Basket(
        party_ids=[broker.PartiesEntry(party_id="P", party_sub_ids=sub_ids), {"party_id": "Q"}],
        yield_="0.05",
        flags=[broker.Flags.ALL_OR_NONE, broker.Flags.RESERVE],
        encoded_text=b"x\x01y",
        blob="é".encode(),
        password="hunter2",
    )
    body = (
        "453=2|448=P|802=2|523=a|523=b|448=Q|236=0.05|9002=A H|354=3|355=x|y|9003=2|9004=é"
        "|554=hunter2"
    )
    assert text(encode_body(basket)) == body
    decoded = broker.decode(frame(f"35=U1|34=1|9000=G1|{body}"))
    assert (decoded, decoded.problems) == (basket, ())
    assert "hunter2" not in repr(decoded)


def test_what_is_required(broker):
    broker.ExecutionReport()  # its component is optional
    with pytest.raises(InvalidMessage, match=r"Ticker\(55\) is required"):
        broker.NewOrderSingle(side=Side.BUY, order_qty=1, handl_inst="1", ord_type="1")
    with pytest.raises(InvalidMessage, match=r"PartyID\(448\) is required"):
        broker.PartiesEntry()


async def test_the_client_works_through_generated_models(broker):
    async with running(StandardSimulator()) as sim:
        config = standard.Config(**sim.settings, store=":memory:")
        async with standard.Client(config, models=broker.MODELS) as client:
            messages = client.messages()
            order = await client.buy("ACME", 10, 90, algo=broker.Algo.VALUE_10_OF_VOLUME)
            await order.replace(quantity=20)
            assert (await client.order_status(order)).leaves_qty == 20
            sim.fill(order.order_id)
            assert ((await order.wait()).average_price, client.positions["ACME"]) == (90, 20)
            assert order.side is Side.BUY
            assert type(await anext(messages)) is type(order.reports[0]) is broker.ExecutionReport
            async with client.depth("ACME") as books:
                assert (await anext(books)).best_ask.price == sim.best("ACME")[1]
            with pytest.raises(RequestRejected):
                await client.request(standard.RawMessage("B", {148: "x"}), lambda _: False)
    assert received(sim, "G")[0].get(9001) == "2"


AWKWARD = [
    *("class", "None", "1st", "", "_", "__init__", "date", "Date", "get", "model_config", "l"),
    *(
        "Tag",
        "Decimal",
        "Message",
        "MODELS",
        "decode",
        "enums",
        "Price",
        "msg_type",
        "価格",
        "a" * 300,
    ),
    '"""\nraise SystemExit\n"""',
    "\\",
    "x' # \u2028\U0001f600",
]


def test_names_and_descriptions_stay_text(tmp_path):
    names = [quoteattr(name or "?") for name in AWKWARD]
    values = "".join(f"<value enum={name} description={name}/>" for name in names)
    fields = [
        f"<field number='{tag}' name={name} type='STRING'>{values}</field>"
        for tag, name in enumerate(names, 5001)
    ]
    members = "".join(f"<field name={name}/>" for name in names) + "<field name='Day'/>"
    messages = [f"<message name={name} msgtype={name}>{members}</message>" for name in names]
    xml = (
        f"<fix><messages>{''.join(messages)}</messages><fields>{''.join(fields)}"
        "<field number='75' name='Day' type='LOCALMKTDATE'/></fields></fix>"
    )
    package = generated(saved(tmp_path, xml), tmp_path)
    texts = [name or "?" for name in AWKWARD]
    assert [model.msg_type for model in package.MODELS] == texts
    body = "|".join(f"{tag}={value}" for tag, value in enumerate(texts, 5001)) + "|75=20240102"
    message = package.decode(frame(f"35=class|{body}"))
    assert (message.problems, text(encode_body(message))) == ((), body)


def test_chosen_messages_and_a_transport_dictionary(tmp_path):
    transport = tmp_path / "transport.xml"
    transport.write_text(
        "<fix><header><field name='Hub'/></header><messages><message name='Heartbeat' msgtype='0'/>"
        "</messages><fields><field number='9100' name='Hub' type='STRING'/></fields></fix>"
    )
    package = generated(BROKER, tmp_path, transport=transport, message=["heartbeat, W"])
    assert package.__all__ == ["MODELS", "Heartbeat", "Snapshot", "decode"]
    assert package.decode(frame("35=W|9100=H|55=A")).problems == ()
    assert package.decode(frame("35=D|55=A")) == standard.RawMessage("D", {55: "A"})
    with pytest.raises(ConfigError, match="Did you mean Basket"):
        generate(BROKER, tmp_path / "out", message=["Baskets"])


@pytest.mark.parametrize(
    ("xml", "encoding"),
    [(XML.replace("\n", "\r\n"), "utf-8-sig"), (XML, "utf-16"), ("\n " + XML, "cp1252")],
    ids=["windows", "utf-16", "pasted"],
)
def test_files_as_people_save_them(broker, tmp_path, xml, encoding):
    generate(saved(tmp_path, xml, encoding), tmp_path / "out")
    for path in Path(broker.__file__).parent.glob("*.py"):
        assert (tmp_path / "out" / path.name).read_text() == path.read_text()


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("</header>", "</heading>", "line 6, column 4: not valid XML: mismatched tag"),
        ("<fix ", '<!DOCTYPE fix [<!ENTITY a "b">]><fix ', "line 2: XML entities are not allowed"),
        ('"Algo" required', '"Alog" required', "line 13: field 'Alog' is not defined"),
        ('"Order" required', '"Odrer" required', "line 9: component 'Odrer' is not defined"),
        ('<field name="PartyID"', '<component name="Parties"', "line 52: .* contains itself"),
        ('<field name="PartySubID" required="N"/>', "", "line 53: .* has no fields"),
        ('number="21"', 'number="2l"', "line 61: .* not a tag"),
        ('msgtype="G"', 'msgtype="D"', "line 15: message 'D' is already defined on line 8"),
        (' msgtype="G"', "", "line 15: <message> has no `msgtype`"),
        ('required="Y"', 'required="C"', "line 4: `required` is 'C'"),
    ],
)
def test_a_broken_dictionary_gives_the_place_and_writes_nothing(tmp_path, old, new, fault):
    with pytest.raises(ConfigError, match=f"broker.xml, {fault}"):
        generate(saved(tmp_path, XML.replace(old, new, 1)), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_only_generated_files_are_overwritten(tmp_path):
    for _ in range(2):
        generate(BROKER, tmp_path / "out")
    (tmp_path / "out" / "groups.py").write_text("mine = 1\n")
    with pytest.raises(ConfigError, match=r"groups\.py exists, and was not generated"):
        generate(BROKER, tmp_path / "out", message=["W"])
    assert "class Basket" in (tmp_path / "out" / "messages.py").read_text()
    with pytest.raises(ConfigError, match="cannot import a package named 'my-broker'"):
        generate(BROKER, tmp_path / "my-broker")


async def test_the_manuals_example(broker, monkeypatch):
    """It imports a generated package, so it cannot run with the page's other examples."""
    page = (Path(__file__).parents[2] / "docs" / "connect-to-your-broker.md").read_text()
    (source,) = re.findall(r"^```py\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    monkeypatch.setitem(sys.modules, "mybroker", broker)
    async with running(StandardSimulator()) as sim:
        names = {"standard": standard, "config": standard.Config(**sim.settings)}
        await eval(compile(source, "example", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT), names)
    assert received(sim, "D")[0].get(9001) == "1"
