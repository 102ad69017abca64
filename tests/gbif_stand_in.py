"""GBIF's download service, played on loopback. A key's first digit picks the case."""

import json
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

from tests.helpers import TINY
from tests.reading.formats.test_forms import zipped

DOI = "10.15468/dl.test12"
CASES = {
    "ready": {},
    "running": {"status": "RUNNING"},
    "erased": {"status": "FILE_ERASED"},
    "gone": {},
    "not a cube": {"request": {"format": "DWCA"}},
    "large": {"size": 2**30},
    "elsewhere": {},
    "slow": {},
    "killed": {"status": "KILLED"},
    "unknown": None,
}
KEYS = {case: f"{number}012150-260108223611665" for number, case in enumerate(CASES)}


@contextmanager
def gbif_stand_in(elsewhere=""):
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            case = list(CASES)[int(self.path.rsplit("/", 1)[1][0])]
            if case == "unknown" or (case == "gone" and self.path.endswith(".zip")):
                self.answer(404)
            elif not self.path.endswith(".zip"):
                record = {
                    "status": "SUCCEEDED",
                    "doi": DOI,
                    "size": 10,
                    "request": {"format": "SQL_TSV_ZIP"},
                }
                self.answer(200, json.dumps(record | CASES[case]).encode())
            elif "/request/" in self.path:
                self.answer(
                    302,
                    location=f"{elsewhere if case == 'elsewhere' else ''}/files/{KEYS[case]}.zip",
                )
            else:
                self.answer(
                    200, zipped({"cube.csv": TINY.read_bytes()}), pause=0.05 * (case == "slow")
                )

        def answer(self, status, body=b"", location="", pause=0):
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Location", location)
            self.end_headers()
            with suppress(ConnectionError):
                for start in range(0, len(body), 10):
                    self.wfile.write(body[start : start + 10])
                    time.sleep(pause)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", asked
        finally:
            server.shutdown()
