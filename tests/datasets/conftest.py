"""A server on this machine, in place of the publishers'."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.lstrip("/")
        self.server.asked.append(name)
        if callable(content := self.server.files.get(name)):
            content(self)
        elif content is None:
            self.send_error(404)
        else:
            self.answer(content, len(content))

    def answer(self, content, length):
        self.send_response(200)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    """It serves its `files`, each bytes or a function of the request, and lists those `asked`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as own:
        own.files, own.asked, own.folder = {}, [], tmp_path / "kept"
        own.url = f"http://127.0.0.1:{own.server_port}"
        monkeypatch.setenv("JAXPAS_DATA_MIRROR", own.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("JAXPAS_DATA", str(own.folder))
        threading.Thread(target=own.serve_forever, args=(0.01,), daemon=True).start()
        yield own
        own.shutdown()
