"""An HTTP and WebSocket client that shares no code with vbms's own."""

import asyncio
import json
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

import aiohttp


class Api:
    def __init__(self, url):
        self.url = url
        self.port, self.root = urlsplit(url).port, urlsplit(url).path

    def raw(self, method, path, body=None, headers=None):
        """A path that starts with / lacks the token."""
        data = json.dumps(body) if isinstance(body, dict) else body
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            connection.request(method, path if path.startswith("/") else self.root + path, data, headers or {})
            response = connection.getresponse()
            return response.status, response.read(), response.headers

    def __call__(self, method, path, body=None):
        status, data, _ = self.raw(method, path, body)
        assert status == 200, data
        return json.loads(data)

    def refused(self, method, path, body=None, headers=None):
        status, data, _ = self.raw(method, path, body, headers)
        return status, json.loads(data)["error"]

    @contextmanager
    def stream(self, path="api/stream", **options):
        """Gives `until(test)`, which returns the messages up to the first that passes. Only that reads the socket."""

        async def connect():
            session = aiohttp.ClientSession()
            try:
                return session, await session.ws_connect(self.url + path, **options)
            except aiohttp.ClientError:
                await session.close()
                raise

        async def until(test):
            messages = [await socket.receive_json(timeout=30)]
            while not test(messages[-1]):
                messages.append(await socket.receive_json(timeout=30))
            return messages

        with asyncio.Runner() as runner:
            session, socket = runner.run(connect())
            try:
                yield lambda test: runner.run(until(test))
            finally:
                runner.run(session.close())
