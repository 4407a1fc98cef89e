import socket
import threading

import pytest
import requests
import uvicorn

from dumsor.app.server import make_app


class Client(requests.Session):
    """Of one server on loopback."""

    def __init__(self, url, own=None):
        super().__init__()
        self.url, self.own, self.trust_env = url, own, False

    def request(self, method, path, **options):
        return super().request(method, self.url + path, timeout=120, **options)

    def finished(self, name):
        while "words" in (reply := self.get(f"/searches/{name}").json()):
            pass
        return reply

    def search(self, form):
        """The errors, or the answer with the search's name."""
        started = self.post("/searches", json=form).json()
        return started if "errors" in started else started | self.finished(started["search"])


@pytest.fixture(scope="module")
def client():
    app, listener = make_app(), socket.create_server(("127.0.0.1", 0))
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", ws="none"))
    (thread := threading.Thread(target=server.run, args=[[listener]], daemon=True)).start()
    with Client(f"http://127.0.0.1:{listener.getsockname()[1]}", app.state.own) as client:
        yield client
    server.should_exit = True
    thread.join()
