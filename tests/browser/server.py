"""The real server, on loopback."""

import os
import socket
import subprocess
from contextlib import contextmanager

from tests.helpers import wait_until


class Server:
    """It keeps its port, since the browser's cache goes by that."""

    def __init__(self, command, cwd, **environment):
        self._usual, self._process = (command, cwd, environment), None
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]

    def start(self):
        if self._process is None:
            self._launch(*self._usual)

    def stop(self):
        if self._process:
            self._process.kill()
            self._process.wait()
        self._process = None

    @contextmanager
    def replaced_by(self, command, cwd, **environment):
        self.stop()
        try:
            self._launch(command, cwd, environment)
            yield
        finally:
            self.stop()

    def _launch(self, command, cwd, environment):
        flags = [
            f"--server.port={self.port}",
            "--server.address=127.0.0.1",
            "--server.headless=true",
            "--logger.enableRich=false",
        ]
        self._process = subprocess.Popen([*command, *flags], cwd=cwd, env=os.environ | environment)
        wait_until(self._listens)

    def _listens(self):
        assert self._process.poll() is None, "The server stopped."
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0
