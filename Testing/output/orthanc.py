"""A real Orthanc of the test's own, on loopback."""

import json
import shutil
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager

PROGRAM = shutil.which("Orthanc") or shutil.which("Orthanc", path="/usr/sbin")


@contextmanager
def orthanc(folder):
    """Yields a function that asks it, or with a body posts to it."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    settings = {"StorageDirectory": str(folder), "IndexDirectory": str(folder), "HttpPort": port}
    settings |= {"HttpBindAddresses": ["127.0.0.1"], "RemoteAccessAllowed": False}
    settings |= {"DicomServerEnabled": False, "DefaultEncoding": "Utf8"}
    folder.mkdir()
    (folder / "settings.json").write_text(json.dumps(settings))
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def ask(path, body=None):
        with opener.open(f"http://127.0.0.1:{port}/{path}", body, timeout=60) as answer:
            content = answer.read()
            return json.loads(content) if "json" in answer.headers["Content-Type"] else content

    server = subprocess.Popen([PROGRAM, folder / "settings.json"], stderr=subprocess.DEVNULL)
    try:
        deadline = time.monotonic() + 60
        while True:
            try:
                ask("system")
                break
            except OSError:
                assert server.poll() is None and time.monotonic() < deadline
                time.sleep(0.05)
        yield ask
    finally:
        server.kill()
        server.wait()
