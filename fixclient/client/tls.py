"""TLS settings."""

import ssl
from pathlib import Path

from pydantic import SecretStr

from fixclient.client.settings import Settings
from fixclient.errors import ConfigError


class Tls(Settings):
    """The venue's certificate is checked against `ca_file`, or else the system's authorities.

    `server_name` is the name sent as SNI and checked, where that is not the host's.
    """

    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    key_password: SecretStr | None = None
    server_name: str | None = None
    verify: bool = True


def create_context(tls: Tls) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=tls.ca_file)
    except OSError as error:
        raise ConfigError(f"`tls.ca_file` {tls.ca_file} cannot be loaded: {error}") from None
    if not tls.verify:
        context.check_hostname = False
        context.verify_mode = ssl.CERT_NONE
    if tls.key_file and not tls.cert_file:
        raise ConfigError("`tls.key_file` needs `tls.cert_file`")
    if tls.cert_file:
        # Without a password, OpenSSL would stop to prompt for one.
        password = tls.key_password.get_secret_value() if tls.key_password else ""
        try:
            context.load_cert_chain(tls.cert_file, tls.key_file, password)
        except OSError as error:
            raise ConfigError(
                f"`tls.cert_file` {tls.cert_file} or its key cannot be loaded: {error}",
                hint="Both must be PEM files; an encrypted key needs `tls.key_password`.",
            ) from None
    return context
