import pytest

from fixclient import ConfigError, Schedule
from fixclient.venues import trade24

SETTINGS = """\
host = "gateway.test"
sender_comp_id = "ABC"
trader_id = "ABC001"
password = "from file"
backups = ["backup.test:2635"]
store = "state/journal.db"

[tls]
ca_file = "ca.pem"

[schedule]
start = 17:10:00
end = "7:00"
time_zone = "Australia/Sydney"
days = ["Mon", "tue"]
"""


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_a_file_reads_alike_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "a.toml").write_text(SETTINGS, encoding, newline=newline)
    config = trade24.Config.from_toml(tmp_path / "a.toml")
    assert config.backups == (("backup.test", 2635),)
    assert config.store == str(tmp_path / "state" / "journal.db")
    assert config.tls.ca_file == tmp_path / "ca.pem"
    assert config.schedule == Schedule("17:10", "07:00", "Australia/Sydney", ("monday", "tuesday"))


def test_the_environment_overrides_a_secret(tmp_path, monkeypatch):
    (tmp_path / "a.toml").write_text(SETTINGS)
    monkeypatch.setenv("FIXCLIENT_PASSWORD", "from environment")
    config = trade24.Config.from_toml(tmp_path / "a.toml")
    assert config.password.get_secret_value() == "from environment"


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("trader_id", "traderid", "did you mean `trader_id`"),
        ('"from file"', "from file", "not valid TOML.*line 4"),
        (":2635", "", "host:port"),
        ("Sydney", "Sidney", "unknown time zone"),
    ],
)
def test_a_mistake_is_named_with_its_file(tmp_path, old, new, fault):
    (tmp_path / "a.toml").write_text(SETTINGS.replace(old, new))
    with pytest.raises(ConfigError, match=rf"a\.toml.*{fault}") as caught:
        trade24.Config.from_toml(tmp_path / "a.toml")
    assert "from file" not in str(caught.value)


def test_text_pasted_from_a_page_reads_like_typed_text(tmp_path):
    pasted = (
        '```toml\nhost\xa0=\xa0"h"\nsender_comp_id = "A"\ntrader_id = "B"\npassword = "a#b"\n```\n'
    )
    (tmp_path / "pasted.toml").write_text(pasted + "store = 'a\xa0b.db'", encoding="utf-8")
    config = trade24.Config.from_toml(tmp_path / "pasted.toml")
    assert (config.host, config.store) == ("h", str(tmp_path / "a\xa0b.db"))
