"""Starting real processes, and making sure that none outlives its test."""

import multiprocessing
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


def _run_warm(*arguments):
    from tests.faults import warm

    warm.run(*arguments)


class _Forked:
    """What is used of `Popen`, for a run from the fork server."""

    def __init__(self, *arguments):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["tests.faults.warm"])
        self._process = context.Process(target=_run_warm, args=arguments)
        self._process.start()
        self.pid, self.kill, self.terminate = self._process.pid, self._process.kill, self._process.terminate

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        return self._process.exitcode


class Warm:
    """A program that stands for `python -m sensorgame`, or for a script that takes `first` before the same words."""

    def __init__(self, script=None, *first):
        self.script, self.first = script and str(script), first

    def __iter__(self):
        return iter([self, *self.first])


class Process:
    """A command in a session of its own, by which all that it starts can be found."""

    def __init__(self, command, folder, log, environment=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self._log = folder, log
        with log.open("wb") as output:
            if isinstance(command[0], Warm):
                words = list(map(str, command[1:]))
                self.popen = _Forked(command[0].script, words, folder, log, os.environ | (environment or {}))
                return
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
        self.popen.kill()
        for process in self.family():
            with suppress(psutil.Error):
                process.send_signal(signal.SIGKILL)
        self.popen.wait()
