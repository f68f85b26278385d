import ssl

import pytest
import trustme

from fixclient import ConfigError, ConnectionFailed, LinkDown, LogonRejected, Tls
from fixclient.sim import OdxSimulator
from fixclient.venues import odx
from tests.support.venues import make_client, running
from tests.support.waiting import drain


@pytest.fixture(scope="module")
def authority():
    return trustme.CA()


@pytest.fixture
def ca_file(authority, tmp_path):
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    return tmp_path / "ca.pem"


@pytest.fixture
async def sim(authority):
    sim = OdxSimulator()
    sim.ssl = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("fix.venue.test").configure_cert(sim.ssl)
    async with running(sim):
        yield sim


def tls_client(sim, **tls):
    tls = {"server_name": "fix.venue.test", **tls}
    return make_client(odx, sim, tls=Tls(**tls), connect_timeout=2)


async def test_it_trades_over_tls_and_sends_the_server_name(sim, ca_file):
    names = []
    sim.ssl.sni_callback = lambda _, name, __: names.append(name)
    async with tls_client(sim, ca_file=ca_file) as client:
        assert (await client.buy("7203", 100, 2400)).status == "OPEN"
    assert names == ["fix.venue.test"]


@pytest.mark.parametrize("name", ["other.test", None])
async def test_a_wrong_name_fails_before_any_logon(sim, ca_file, name):
    with pytest.raises(ConnectionFailed, match=r"certificate is not accepted.*mismatch"):
        await tls_client(sim, ca_file=ca_file, server_name=name).connect()
    assert sim.received == []


async def test_an_unknown_authority_is_refused_unless_verifying_is_off(sim):
    with pytest.raises(ConnectionFailed, match=r"certificate is not accepted.*ca_file"):
        await tls_client(sim).connect()
    assert sim.received == []
    async with tls_client(sim, verify=False) as client:
        assert client.ready


async def test_the_attempt_after_a_failed_handshake_works(sim, ca_file):
    alerts = [None, ssl.ALERT_DESCRIPTION_INTERNAL_ERROR]
    sim.ssl.sni_callback = lambda *_: alerts.pop()
    client = tls_client(sim, ca_file=ca_file)
    events = client.events()
    async with client:
        failure, _ = await drain(events)
    assert isinstance(failure, LinkDown)
    assert "TLS handshake failed" in str(failure.error)


async def test_a_client_certificate_is_presented(sim, authority, ca_file, tmp_path):
    authority.configure_trust(sim.ssl)
    sim.ssl.verify_mode = ssl.CERT_REQUIRED
    with pytest.raises((ConnectionFailed, LogonRejected), match="TLS"):
        await tls_client(sim, ca_file=ca_file).connect()
    assert sim.received == []
    ours = authority.issue_cert("client.test")
    files = {"cert_file": tmp_path / "cert.pem", "key_file": tmp_path / "key.pem"}
    ours.cert_chain_pems[0].write_to_path(files["cert_file"])
    ours.private_key_pem.write_to_path(files["key_file"])
    async with tls_client(sim, ca_file=ca_file, **files) as client:
        assert client.ready


@pytest.mark.parametrize("setting", ["ca_file", "cert_file", "key_file"])
async def test_a_file_that_cannot_be_loaded_is_named(sim, tmp_path, setting):
    with pytest.raises(ConfigError, match=f"tls.{setting}"):
        await tls_client(sim, **{setting: tmp_path / "absent.pem"}).connect()
