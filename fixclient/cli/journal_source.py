"""The journal, and the session in it, that a `fixclient journal` command is about."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fixclient.cli.settings import load_config, visiting_client
from fixclient.cli.venues import VenueName
from fixclient.client.stores import names_postgres
from fixclient.errors import ConfigError, JournalError
from fixclient.journal.base import Commit, Journal
from fixclient.journal.reader import JournalReader, SqliteReader, StoredSession
from fixclient.journal.sqlite import SqliteJournal
from fixclient.session.batch import Now
from fixclient.session.machine import Session
from fixclient.session.rules import Numbering, SessionRules

_SQLITE_MAGIC = b"SQLite format 3\0"
_JOURNAL_ENDINGS = (".db", ".sqlite", ".sqlite3")


class JournalSource:
    """`source` is a journal file, a URL or a CONFIG. `session` is all or part of a name."""

    def __init__(
        self, source: str, venue: VenueName | None = None, session: str | None = None
    ) -> None:
        self._wanted = session
        self._client: Any = None
        self._store: Path | str = source if names_postgres(source) else Path(source).expanduser()
        if isinstance(self._store, str) or _is_journal(self._store):
            return
        self._client = visiting_client(load_config(self._store, venue))
        journal, store = self._client._journal, self._client.config.store
        if store == ":memory:":
            raise ConfigError(f"{source} keeps its journal in no file", hint="Change its `store`.")
        self._store = store if store and names_postgres(store) else journal._path
        self._wanted = session or journal._session

    @property
    def name(self) -> str:
        """Safe to show."""
        if isinstance(self._store, Path):
            return str(self._store)
        from fixclient.journal.postgres.url import parse_url

        return parse_url(self._store).name

    @property
    def renumbers_at_logon(self) -> bool:
        return bool(self._client) and self._client._venue.rules.numbering is not Numbering.CONTINUE

    def reader(self) -> JournalReader:
        if isinstance(self._store, Path):
            return SqliteReader(self._store)
        from fixclient.journal.postgres.reader import PostgresReader

        return PostgresReader(self._store)

    @contextmanager
    def open(self) -> Iterator[tuple[JournalReader, StoredSession]]:
        with self.reader() as reader:
            yield reader, self._choose(reader.sessions())

    async def set_numbers(self, next_in: int | None, next_out: int | None) -> None:
        """As the journal's writer, so it raises JournalLocked while a client runs."""
        if self._client and self._wanted == self._client._journal._session:
            await self._client.set_sequence_numbers(next_in=next_in, next_out=next_out)
            return
        with self.open() as (_, stored):
            journal = self._writer(stored)
        try:
            before = (await journal.open()).numbers
            # The session decides when new numbers need a new epoch. It sends nothing here.
            rules = SessionRules(
                begin_string="", sender_comp_id="", target_comp_id=None, logon_body=lambda *_: b""
            )
            session, now = Session(rules, before), Now(time.monotonic(), time.time())
            session.set_numbers(next_in or before.next_in, next_out or before.next_out, now)
            await journal.commit(Commit(session.numbers, now.wall))
        finally:
            await journal.close()

    def _writer(self, session: StoredSession) -> Journal:
        if isinstance(self._store, Path):
            return SqliteJournal(self._store, session.name, session.venue, fsync=True)
        from fixclient.journal.postgres.journal import PostgresJournal

        return PostgresJournal(self._store, session.name, session.venue)

    def _choose(self, sessions: list[StoredSession]) -> StoredSession:
        wanted = self._wanted or ""
        matching = [each for each in sessions if each.name == wanted]
        if not (matching or (self._client and wanted == self._client._journal._session)):
            matching = [each for each in sessions if wanted.lower() in each.name.lower()]
        if len(matching) == 1:
            return matching[0]
        names = ", ".join(each.name for each in matching or sessions) or "none"
        if matching:
            hint = f"Choose one with --session: {names}."
            raise JournalError(f"{self.name} holds {len(matching)} sessions", hint=hint)
        raise JournalError(f"{self.name} has no session {wanted}", hint=f"It has {names}.")


def _is_journal(path: Path) -> bool:
    if path.suffix.lower() in _JOURNAL_ENDINGS:
        return True
    try:
        with path.open("rb") as file:
            return file.read(len(_SQLITE_MAGIC)) == _SQLITE_MAGIC
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {error.strerror}") from None
