"""Starting real processes, and making sure that none outlives its test."""

import os
import signal
import socket
import subprocess
import time
from contextlib import suppress

import psutil

PATIENCE = 240


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.02)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Process:
    """A command in a session of its own, by which all that it starts can be found."""

    def __init__(self, command, folder, log, environment=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self._log = folder, log
        with log.open("wb") as output:
            self.popen = subprocess.Popen(
                list(map(str, command)),
                cwd=folder,
                env=os.environ | {"PYTHONUNBUFFERED": "1"} | (environment or {}),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )

    @property
    def output(self):
        """All that it has printed, on one line, so that wrapping does not matter."""
        return " ".join(self._log.read_text().split())

    @property
    def running(self):
        return self.popen.poll() is None

    def family(self):
        members = []
        for process in psutil.process_iter():
            with suppress(psutil.Error, ProcessLookupError):
                if os.getsid(process.pid) == self.popen.pid and process.status() != psutil.STATUS_ZOMBIE:
                    members.append(process)
        return members

    def wait_for(self, condition, what):
        """Like `wait_until`, but the process must still be running then."""
        found = wait_until(lambda: not self.running or condition(), what)
        assert self.running, f"it ended before {what}: {self.output}"
        return found

    def ends(self, status=0):
        """Wait for that exit status, with no traceback shown and no process left behind."""
        assert self.popen.wait(PATIENCE) == status, self.output
        wait_until(lambda: not self.family(), "all its processes have ended")
        assert "Traceback" not in self.output, self.output
        return self

    def kill(self):
        for process in self.family():
            with suppress(psutil.Error):
                process.send_signal(signal.SIGKILL)
        self.popen.wait()
