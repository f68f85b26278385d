"""Turn one session of a QuickFIX settings file into a Config's settings."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from fixclient.client.quickfix import filestore
from fixclient.client.quickfix.schedule import read_schedule
from fixclient.client.quickfix.sections import Section

_TEXT = {
    "BeginString": "begin_string",
    "DefaultApplVerID": "default_appl_ver_id",
    "SenderCompID": "sender_comp_id",
    "SenderSubID": "sender_sub_id",
    "SenderLocationID": "sender_location_id",
    "TargetCompID": "target_comp_id",
    "TargetSubID": "target_sub_id",
    "TargetLocationID": "target_location_id",
    "SocketConnectHost": "host",
    "Username": "username",
    "Password": "password",
    "Account": "account",
}
_NUMBERS = {
    "SocketConnectPort": "port",
    "HeartBtInt": "heartbeat_interval",
    "ReconnectInterval": "reconnect_interval",
    "LogonTimeout": "connect_timeout",
    "MaxLatency": "max_clock_skew",
    "ResendRequestChunkSize": "resend_chunk",
    "MaxMessagesInResendRequest": "resend_chunk",
}
_FLAGS = {
    "ResetOnLogon": "reset_on_logon",
    "ResetOnDisconnect": "reset_on_logon",
    "SendNextExpectedMsgSeqNum": "next_expected_msg_seq_num",
    "EnableNextExpectedMsgSeqNum": "next_expected_msg_seq_num",
    "FileStoreSync": "fsync",
}
_REQUIRED = ("SenderCompID", "TargetCompID", "SocketConnectHost", "SocketConnectPort")
_PRECISIONS = {"SECOND": 0, "MILLI": 3, "MICRO": 6, "NANO": 9}
_TLS_FILES = {
    "ca_file": ("CertificationAuthoritiesFile", "SocketCAFile", "SSLCACertificate"),
    "cert_file": ("ClientCertificateFile", "SocketCertificateFile"),
    "key_file": ("ClientCertificateKeyFile", "SocketPrivateKeyFile"),
}
# These ask for what the client does anyway.
_AS_IT_IS = {
    "connectiontype": "initiator", "socketnodelay": "y", "sockettcpnodelay": "y",
    "persistmessages": "y", "checkcompid": "y", "resetonlogout": "n", "refreshonlogon": "n",
    "usedatadictionary": "n", "validatefieldsoutoforder": "n", "validatefieldshavevalues": "n",
    "validateuserdefinedfields": "n", "allowunknownmsgfields": "y",
    "validatelengthandchecksum": "y", "sendredundantresendrequests": "n",
}  # fmt: skip
_ADVICE = {
    r"dictionary": "use `fixclient generate` for models; inbound messages are never rejected",
    r"^validate|^allowunknown": "inbound faults are reported as anomalies, and never rejected",
    r"logpath|^screenlog|^filelog|^slf4j": "use `log_messages=True` and Python's logging",
    r"keystore|truststore|^sslcertificate": "convert it to PEM files, and give them in `tls`",
    r"^resetonlogout": "`reset_on_logon=True` resets after a lost link as well",
    r"^log(on|out)(time|day)": "the session is open from StartTime to EndTime",
    r"^jdbc|^mysql|^postgresql|^odbc|^sql|^mongo": (
        "use `store`, and carry the numbers over with `set_sequence_numbers()`"
    ),
}


class Conversion:
    """`fields` are the names that the Config has. `overrides` win over the file."""

    def __init__(
        self, section: Section, fields: Collection[str], overrides: Mapping[str, Any]
    ) -> None:
        self.settings: dict[str, Any] = {}
        self.warnings: list[str] = []
        self._section = section
        self._fields = fields
        self._overrides = overrides
        self._sources: dict[str, str] = {}
        self._read_session()
        self._read_limits()
        self._read_backups()
        self._read_logon_tags()
        self._read_tls()
        self._read_store()
        self._warn_of_the_rest()
        self.settings |= overrides

    def place_of(self, cause: str) -> str:
        """Where in the file the first setting that an error names came from."""
        named = re.search(r"`(\w+)", cause)
        source = self._sources.get(named[1]) if named and named[1] not in self._overrides else None
        return f"{self._section.place(source)} ({source})" if source else str(self._section.path)

    def _set(self, source: str, field: str, value: Any) -> None:
        if field in self._fields:
            self.settings[field], self._sources[field] = value, source
        else:
            self._section.put_back(source)

    def _read_session(self) -> None:
        section = self._section
        for source, field in _TEXT.items():
            if text := section.take(source):
                self._set(source, field, text)
        for source, field in _NUMBERS.items():
            number = section.whole_number(source)
            if number is not None and (number or field != "resend_chunk"):
                self._set(source, field, number)
        for source, field in _FLAGS.items():
            if section.flag(source):
                self._set(source, field, True)
        for source in _REQUIRED:
            field = (_TEXT | _NUMBERS)[source]
            if field in self._fields and field not in {*self.settings, *self._overrides}:
                raise section.fault(source, "is missing from the session")
        self._set("StartTime", "schedule", read_schedule(section))
        if "flag_scheduled_reset" in self._fields:  # QuickFIX resets on schedule without a word
            self.settings["flag_scheduled_reset"] = False

    def _read_limits(self) -> None:
        section = self._section
        if section.flag("CheckLatency") is False:
            self._set("CheckLatency", "max_clock_skew", None)
        if section.flag("MillisecondsInTimeStamp") is False:
            self._set("MillisecondsInTimeStamp", "timestamp_decimals", 0)
        if precision := section.take("TimestampPrecision"):
            named = (n for word, n in _PRECISIONS.items() if precision.upper().startswith(word))
            decimals = next(named, None)
            if decimals is None:
                decimals = section.whole_number("TimestampPrecision")
            # QuickFIX ignores the setting where the version has whole seconds only.
            if section.peek("BeginString") not in ("FIX.4.0", "FIX.4.1"):
                self._set("TimestampPrecision", "timestamp_decimals", decimals)

    def _read_backups(self) -> None:
        section, backups = self._section, []
        numbers = {*section.numbered("SocketConnectHost"), *section.numbered("SocketConnectPort")}
        for number in sorted(numbers, key=int):
            names = f"SocketConnectHost{number}", f"SocketConnectPort{number}"
            host, port = section.take(names[0]), section.whole_number(names[1])
            if host and port is not None:
                backups.append((host, port))
                self._set(names[1], "backups", backups)
            elif host or port is not None:
                given, missing = names if host else reversed(names)
                raise section.fault(given, f"needs a {missing}")

    def _read_logon_tags(self) -> None:
        section, fields = self._section, []
        for source in (f"LogonTag{number}" for number in ["", *section.numbered("LogonTag")]):
            if text := section.take(source):
                tag, equals, value = text.partition("=")
                if not (equals and tag.strip().isdecimal()):
                    raise section.fault(source, "must be written as tag=value")
                fields.append((tag.strip(), value))
                self._set(source, "logon_fields", fields)

    def _read_tls(self) -> None:
        section = self._section
        switches = [section.flag("SocketUseSSL"), section.flag("SSLEnable")]
        if False in switches:
            return
        tls: dict[str, Any] = {}
        for field, sources in _TLS_FILES.items():
            if text := section.take(*sources):
                tls[field] = self._path(text)
        if name := section.take("SocketServerName", "SSLServerName", "SNIHostName"):
            tls["server_name"] = name
        # Some ports have no switch: there, any of these settings shows that the link is encrypted.
        if tls or True in switches or section.peek("SSLProtocol") or section.peek("SSLCertificate"):
            skips = section.flag("SocketInsecureSkipVerify")
            tls["verify"] = not skips and section.flag("SSLValidateCertificates") is not False
            self._set("SocketUseSSL", "tls", tls)

    def _read_store(self) -> None:
        section = self._section
        qualifier, folder = section.take("SessionQualifier"), section.take("FileStorePath")
        if qualifier and "store" not in self._overrides:
            self._warn("SessionQualifier", "give sessions with the same CompIDs their own `store`")
        if "quickfix_store" not in self._fields:
            section.put_back("FileStorePath")
        elif folder and "quickfix_store" not in self._overrides:
            stems = [self._path(folder) / name for name in self._store_names(qualifier)]
            if stem := next(filter(filestore.exists, stems), None):
                self._set("FileStorePath", "quickfix_store", stem)
            else:
                self._warn("FileStorePath", f"there are no sequence numbers at {stems[0]}.*")

    def _store_names(self, qualifier: str | None) -> list[str]:
        """Ports differ on whether the name has the sub-IDs, and Java replaces odd characters."""
        peek = self._section.peek
        names = []
        for kinds in (("CompID", "SubID", "LocationID"), ("CompID",)):
            parties = (
                "_".join(filter(None, (peek(side + kind) for kind in kinds)))
                for side in ("Sender", "Target")
            )
            name = "-".join(filter(None, (peek("BeginString"), *parties, qualifier)))
            names += [name, re.sub(r"[^A-Za-z0-9.-]", "_", name)]
        return names

    def _path(self, text: str) -> Path:
        """QuickFIX counts from the working folder, which is often the settings file's own."""
        path = Path(text.strip('"').replace("\\", "/")).expanduser()
        beside = self._section.path.expanduser().parent / path
        return (beside if beside.exists() or not path.exists() else path).absolute()

    def _warn_of_the_rest(self) -> None:
        for line in self._section.left:
            name = line.name.lower()
            if _AS_IT_IS.get(name) != line.value.lower():
                advice = (text for pattern, text in _ADVICE.items() if re.search(pattern, name))
                self._warn(line.name, next(advice, None))

    def _warn(self, name: str, advice: str | None) -> None:
        warning = f"{self._section.place(name)}: {name} is not used"
        self.warnings.append(f"{warning}: {advice}" if advice else warning)
