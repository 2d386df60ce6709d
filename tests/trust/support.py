"""What the tests of keys and of signatures share."""

import io
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

from calculations.models import Calculation, NumberSeries, Sheet
from calculations.sheets import verification


def verdict_on(pdf):
    return verification.verify(io.BytesIO(pdf))


def openssl(folder, arguments):
    return subprocess.run(["openssl", *arguments.split()], cwd=folder, check=True, capture_output=True).stdout


def assert_nothing_approved():
    assert Calculation.objects.get().status == "submitted"
    assert not Sheet.objects.exists()
    assert not NumberSeries.objects.filter(prefix__startswith="A").exists()


@contextmanager
def responding(tmp_path, tls=None):
    """OpenSSL's own RFC 3161 responder. It answers for any address, as a proxy would, and lists those in `asked`."""
    usage = "-addext extendedKeyUsage=critical,timeStamping"
    openssl(tmp_path, f"req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=Clock {usage}")
    settings = (
        "serial=serial\nsigner_cert=cert\nsigner_key=key\nsigner_digest=sha256\ndefault_policy=1.2.3\ndigests=sha256"
    )
    (tmp_path / "tsa.cnf").write_text(f"[tsa]\ndefault_tsa=own\n[own]\n{settings}\n")

    class Responder(BaseHTTPRequestHandler):
        def do_POST(self):
            self.server.asked.append(self.path)
            (tmp_path / "query").write_bytes(self.rfile.read(int(self.headers["Content-Length"])))
            reply = openssl(tmp_path, "ts -reply -config tsa.cnf -queryfile query")
            self.send_response(200)
            self.send_header("Content-Type", "application/timestamp-reply")
            self.end_headers()
            self.wfile.write(reply)

    with HTTPServer(("127.0.0.1", 0), Responder) as server:
        server.asked = []
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()
