import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import fmsg
from tests.support.files import COST, DEMAND, UNITS, contents, refusal, write_folder

DATA = UNITS.encode()
CHECKSUM = hashlib.sha256(DATA).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.send_response(404 if self.path == "/missing" else 200)
        self.send_header("Content-Length", str(len(DATA)))
        self.end_headers()
        self.wfile.write(
            {"/cut": DATA[:20], "/other": DATA.replace(b"8.5", b"8.6")}.get(self.path, DATA)
        )

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked = []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def declared(server, path):
    url = f"http://127.0.0.1:{server.server_port}{path}"
    return write_folder(
        "c", f"demand_mw: {DEMAND}\nfiles:\n  units.csv: {{url: '{url}', sha256: {CHECKSUM}}}"
    )


def test_a_download_is_cached_and_fetched_again_if_damaged(server, tmp_path):
    folder = declared(server, "/good")
    assert fmsg.solve(folder).cost == fmsg.solve(folder).cost == pytest.approx(COST)
    assert len(server.asked) == 1
    (tmp_path / ".cache" / CHECKSUM).write_text("damaged")
    assert fmsg.solve(folder).checksums["c/units.csv"] == CHECKSUM
    assert len(server.asked) == 2
    assert [path.name for path in folder.iterdir()] == ["case.yaml"]


@pytest.mark.parametrize(
    ("path", "cause"), [("/other", "checksum"), ("/cut", "cut short"), ("/missing", "404")]
)
def test_a_failed_download_names_its_cause_and_leaves_nothing(server, tmp_path, path, cause):
    (fault,) = refusal(declared(server, path)).faults
    assert fault.file == "c/units.csv" and cause in fault.cause
    assert contents(tmp_path / ".cache") == {}
