import subprocess
import sys

import pytest

from fixclient import ConfigError
from fixclient.venues import odx

pytest.importorskip("asyncpg")

from fixclient.journal.postgres.url import parse_url

SETTINGS = {"host": "127.0.0.1", "port": 1, "sender_comp_id": "C", "target_comp_id": "V"}


@pytest.mark.parametrize(
    ("url", "password"),
    [
        ("postgresql://me:s3cret@db:5433/fix", "s3cret"),
        (" postgres://me:s3cret%3F%25@db:5433/fix\n", "s3cret?%"),
        ("postgresql://me:s3cret@/#:?@db:5433/fix?sslmode=require", "s3cret@/#:?"),
        ("postgresql://me@db:5433/fix?password=s3cret@&sslpassword=s3cret", "s3cret@"),
    ],
)
def test_a_password_is_read_as_typed_and_never_shown(url, password):
    parsed = parse_url(url)
    assert (parsed.name, parsed.user) == ("postgresql://db:5433/fix", "me")
    assert parsed.password == password
    client = odx.Client(odx.Config(**SETTINGS, store=url))
    assert "s3cret" not in repr([parsed, client, client.config, vars(client._journal)])


def test_our_options_are_not_passed_to_the_server():
    url = parse_url("postgresql://a:1,[::1]:2/fix?lease=2.5&sslmode=require&connect_timeout=3")
    assert (url.lease, url.timeout) == (2.5, 3)
    assert url.dsn == "postgresql://a:1,[::1]:2/fix?sslmode=require"


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("postgresql://me:s3cret/fix", "not a valid PostgreSQL URL"),
        ("postgresql://me:123?x=s3cret@db/fix", "not a valid PostgreSQL URL"),
        ("postgresql://me:s3cret@db:99999/fix", "not a valid PostgreSQL URL"),
        ("postgresql://me:s3cret@db/fix?lease=5s", "`lease` in `store` is in seconds"),
        ("postgresql://me:s3cret@db/fix?timeout=nan", "`timeout` in `store` is in seconds"),
        ("mysql://me:s3cret@db/fix", "not a kind of journal"),
    ],
)
def test_a_bad_url_is_refused_before_connecting(url, cause):
    with pytest.raises(ConfigError, match=cause) as raised:
        odx.Client(odx.Config(**SETTINGS, store=url))
    assert "s3cret" not in str(raised.value)


@pytest.mark.postgres
def test_only_a_postgresql_store_needs_asyncpg():
    program = f"""
import sys
sys.modules["asyncpg"] = None
from fixclient.venues import odx
for store in (":memory:", "postgresql://127.0.0.1/fix"):
    odx.Client(odx.Config(**{SETTINGS}, store=store))
    print(store)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == ":memory:\n"
    assert "needs asyncpg, which is not installed. Install fixclient's `postgres`" in done.stderr
