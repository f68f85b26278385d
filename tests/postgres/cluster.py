"""A throwaway PostgreSQL cluster on loopback, made from the installed binaries."""

import os
import shutil
import socket
import subprocess
import tempfile
from itertools import count
from pathlib import Path

PASSWORD = "hunter2-secret"

_SETTINGS = """
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
port = {port}
fsync = {fsync}
"""


class NoPostgres(Exception):
    pass


def find_binaries():
    on_path = shutil.which("initdb")
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda p: p.parts[-3])
    if not (on_path or debian):
        raise NoPostgres("PostgreSQL's server is not installed: there is no initdb")
    return Path(on_path or debian[-1]).resolve().parent


class Cluster:
    """Without `fsync` it survives its own crash, though not the machine's."""

    def __init__(self, *, fsync=False):
        self._binaries = find_binaries()
        self._fsync = "on" if fsync else "off"
        self._numbers = count(1)
        self._user = {}
        if os.name == "posix" and os.geteuid() == 0:  # the server refuses to run as root
            import pwd

            users = {user.pw_name: user for user in pwd.getpwall()}
            user = users.get("postgres") or users["nobody"]
            self._user = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}

    def __enter__(self):
        self._folder = Path(tempfile.mkdtemp(prefix="fixclient-postgres-"))
        self._data = self._folder / "data"
        try:
            self._create()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        try:
            self.stop("immediate")
        finally:
            shutil.rmtree(self._folder)

    def start(self):
        if not self._is_running():
            self._run("pg_ctl", "start", "-D", self._data, "-l", self._folder / "log")

    def stop(self, mode="fast"):
        """The mode "immediate" is a crash."""
        if self._is_running():
            self._run("pg_ctl", "stop", "-D", self._data, "-m", mode)

    def restart(self, mode="fast"):
        self.stop(mode)
        self.start()

    def url(self, database="postgres"):
        return f"postgresql://trader:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def new_database(self, options=""):
        name = f"journal{next(self._numbers)}"
        self._run("psql", "-X", self.url(), "-c", f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def _create(self):
        if self._user:
            os.chown(self._folder, self._user["user"], self._user["group"])
        (self._folder / "password").write_text(PASSWORD)
        (self._folder / "password").chmod(0o644)
        login = ("-U", "trader", "-A", "scram-sha-256", "--pwfile", self._folder / "password")
        self._run("initdb", self._data, "--no-sync", "--no-locale", "-E", "UTF8", *login)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        with (self._data / "postgresql.conf").open("a") as file:
            file.write(_SETTINGS.format(port=self.port, fsync=self._fsync))

    def _is_running(self):
        return (self._data / "postmaster.pid").exists()

    def _run(self, program, *arguments):
        command = [self._binaries / program, *arguments]
        done = subprocess.run(
            command, cwd=self._folder, capture_output=True, text=True, timeout=60, **self._user
        )
        if done.returncode:
            raise RuntimeError(f"{program} failed: {done.stdout}{done.stderr}")
