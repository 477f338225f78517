"""The stand-in's HTTP server."""

import json
import threading
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from math import inf
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from stand_in import routes
from stand_in.world import Asked


@dataclass
class Spoiling:
    part_of_path: str
    fault: Any
    times: float
    after: int


class StandIn:
    """Serves a world within a `with`. Give its `address` to a fetch as the mirror."""

    def __init__(self, world):
        self.world = world
        self.asked = []
        self._spoilings = []

    def __enter__(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.stand_in = self
        self.address = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self._server.shutdown()
        self._server.server_close()

    def spoil(self, part_of_path, fault, times=inf, after=0):
        """Spoil so many answers to the paths that hold this text, after so many good ones."""
        self._spoilings.append(Spoiling(part_of_path, fault, times, after))

    def mend(self):
        """End every fault, and forget what was asked."""
        self._spoilings.clear()
        self.asked.clear()

    def count(self, part_of_path):
        return sum(part_of_path in asked.path for asked in self.asked)

    def answer(self, asked):
        self.asked.append(asked)
        answer = routes.answer(self.world, asked)
        for spoiling in self._spoilings:
            if spoiling.part_of_path in asked.path:
                spoiling.after -= 1
                if spoiling.after < 0 < spoiling.times:
                    spoiling.times -= 1
                    answer = spoiling.fault(answer)
        return answer


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        address = urlsplit(self.path)
        headers = {name.lower(): value for name, value in self.headers.items()}
        body = self.rfile.read(int(headers.get("content-length", 0)))
        asked = Asked(
            headers["host"], address.path, dict(parse_qsl(address.query)), headers, json.loads(body or "null")
        )
        answer = self.server.stand_in.answer(asked)
        self.send_response(answer.status)
        for name, value in answer.headers.items():
            self.send_header(name, value)
        if answer.length != -1:
            self.send_header("Content-Length", str(answer.length or len(answer.content)))
        self.end_headers()
        self.wfile.write(answer.content)
        self.close_connection = answer.length is not None

    do_POST = do_GET

    def handle(self):
        with suppress(ConnectionError):  # a client hangs up on an answer that it refuses
            super().handle()

    def log_message(self, *arguments):
        pass
