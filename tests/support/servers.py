"""Real servers on loopback that take notifications. Each can be stopped, and started again on the same port."""

import base64
import email.policy
import json
import shutil
import socket
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.support.waiting import wait_until

SECRET = "s3cretT0ken"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    """`messages` holds the text of each, and `pictures` each attachment. While `open` is clear, it does not answer."""

    def __init__(self):
        self.port = free_port()
        self.messages, self.pictures = [], []
        self.open = threading.Event()
        self.open.set()

    def has(self, words):
        return any(words in message for message in self.messages)


class Hook(Server):
    status = 200
    refuses_pictures = False

    @property
    def url(self):
        return f"json://127.0.0.1:{self.port}/{SECRET}"

    def start(self):
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                sent = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                pictures = [base64.b64decode(each["base64"]) for each in sent["attachments"]]
                self.answer(f"{sent['title']}\n{sent['message']}", pictures)

            def do_GET(self):
                self.answer(f"GET {self.path}", [])

            def answer(self, text, pictures):
                if not hook.open.is_set():
                    hook.open.wait()
                    return
                status = 413 if pictures and hook.refuses_pictures else hook.status
                if status == 200:
                    hook.pictures += pictures
                    hook.messages.append(text)
                self.send_response(status)
                self.end_headers()

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()

    def stop(self):
        self.open.set()
        self._server.shutdown()
        self._server.server_close()


class Mail(Server):
    @property
    def url(self):
        return f"mailto://127.0.0.1:{self.port}?from=bed@example.org&to={SECRET}@example.org&mode=insecure"

    async def handle_DATA(self, server, session, envelope):
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.pictures += [part.get_content() for part in mail.walk() if part.get_content_type() == "image/png"]
        self.types = {part.get_content_type() for part in mail.walk()}
        self.messages.append(f"{mail['Subject']}\n{mail.get_body(('plain',)).get_content()}")
        return "250 OK"

    def start(self):
        from aiosmtpd.controller import Controller

        self._controller = Controller(self, "127.0.0.1", self.port, ready_timeout=60, server_hostname="localhost")
        self._controller.start()

    def stop(self):
        if controller := self.__dict__.pop("_controller", None):
            controller.stop()


class Broker(Server):
    """Debian's mosquitto, with a subscriber."""

    def __init__(self, folder):
        super().__init__()
        self._program = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
        if not self._program:
            pytest.skip("mosquitto is not installed")
        self._settings = folder / "mosquitto.conf"
        self._settings.write_text(f"listener {self.port} 127.0.0.1\nallow_anonymous true\nlog_dest none\n")

    @property
    def url(self):
        # Retained, because after a restart the sender may be back before the subscriber is.
        return f"mqtt://127.0.0.1:{self.port}/{SECRET}?retain=yes"

    def start(self):
        from paho.mqtt.client import CallbackAPIVersion, Client

        self.process = subprocess.Popen([self._program, "-c", self._settings], stderr=subprocess.DEVNULL)
        subscribed = threading.Event()
        client = self._client = Client(CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe("#")
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = lambda _, __, message: self.messages.append(message.payload.decode())
        client.reconnect_delay_set(0.1, 0.1)
        client.connect_async("127.0.0.1", self.port)
        client.loop_start()
        wait_until(subscribed.is_set)

    def stop(self):
        self._client.disconnect()
        self._client.loop_stop()
        self.process.kill()
        self.process.wait()
