"""A TCP connection between a station and a bed, encrypted and authenticated with the ward's key.

Each side sends a new X25519 public key. HKDF-SHA256 turns their shared secret, salted with the ward's key, into a
ChaCha20-Poly1305 key for each direction. A record's nonce is its number. So a record is valid only once, in its place,
on the connection for which it was made, and none of this depends on the two computers' clocks agreeing.
"""

import socket
import struct
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from eegwatch.core.errors import EegwatchError
from eegwatch.monitor.publishing.key import Key

GREETING = b"eegwatch-keyed-1"
_PUBLIC_KEY_BYTES = 32
_TAG_BYTES = 16
_LENGTH, _STAMP = struct.Struct(">I"), struct.Struct(">d")
# Until a first record has proved that the peer has the key, it gets little memory.
_MOST_FIRST_BYTES = 4096
_MOST_BYTES = 64 << 20
_CLOCK_DRIFT = 1e-3


class Refused(EegwatchError):
    """The peer has another key or protocol, or something changed, repeated or held back its records."""


@dataclass(frozen=True)
class Endpoint:
    """Where a bed answers, and the key that it answers to."""

    host: str
    port: int
    key: Key


class SealedConnection:
    """For one thread at a time. Raises `OSError` when the connection breaks or times out, and `Refused`."""

    def __init__(self, connected: socket.socket, key: Key, timeout_s: float, *, at_station: bool) -> None:
        from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
        from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
        from cryptography.hazmat.primitives.hashes import SHA256
        from cryptography.hazmat.primitives.kdf.hkdf import HKDF

        self.timeout_s = timeout_s
        """The longest that sending or receiving one record may take."""
        self._socket = connected
        self._n_sent = self._n_received = 0
        self._began_s = time.monotonic()
        self._least_transit_s = 0.0
        self._received_s = self._began_s
        private = X25519PrivateKey.generate()
        ours = GREETING + private.public_key().public_bytes_raw()
        connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connected.settimeout(timeout_s)
        connected.sendall(ours)
        theirs = self._read(len(GREETING) + _PUBLIC_KEY_BYTES, self._began_s + timeout_s)
        if not theirs.startswith(GREETING):
            raise Refused("it speaks another protocol")
        try:
            shared = private.exchange(X25519PublicKey.from_public_bytes(theirs[len(GREETING) :]))
        except ValueError:
            raise Refused("its public key is not valid") from None
        keys = HKDF(SHA256(), 64, salt=key.secret, info=ours + theirs if at_station else theirs + ours).derive(shared)
        from_station, from_bed = ChaCha20Poly1305(keys[:32]), ChaCha20Poly1305(keys[32:])
        self._sealer, self._opener = (from_station, from_bed) if at_station else (from_bed, from_station)

    @classmethod
    def to(cls, bed: Endpoint, timeout_s: float) -> Self:
        connected = socket.create_connection((bed.host, bed.port), timeout_s)
        try:
            return cls(connected, bed.key, timeout_s, at_station=True)
        except BaseException:
            connected.close()
            raise

    def send(self, content: bytes) -> None:
        length = _LENGTH.pack(_STAMP.size + len(content) + _TAG_BYTES)
        stamped = _STAMP.pack(time.monotonic() - self._began_s) + content
        nonce, self._n_sent = self._n_sent.to_bytes(12), self._n_sent + 1
        self._socket.settimeout(self.timeout_s)
        self._socket.sendall(length + self._sealer.encrypt(nonce, stamped, length))

    def receive(self, *, fresh_within_s: float = float("inf")) -> bytes:
        """Return the next record. One that took `fresh_within_s` longer on its way than it should is refused."""
        from cryptography.exceptions import InvalidTag

        deadline_s = time.monotonic() + self.timeout_s
        length = self._read(_LENGTH.size, deadline_s)
        (n_bytes,) = _LENGTH.unpack(length)
        if n_bytes > (_MOST_BYTES if self._n_received else _MOST_FIRST_BYTES):
            raise Refused("a record is too long")
        try:
            stamped = self._opener.decrypt(self._n_received.to_bytes(12), self._read(n_bytes, deadline_s), length)
        except InvalidTag:
            raise Refused("it has another key") from None
        self._n_received += 1
        now_s = time.monotonic()
        transit_s = now_s - self._began_s - _STAMP.unpack_from(stamped)[0]
        drift_s, self._received_s = _CLOCK_DRIFT * (now_s - self._received_s), now_s
        self._least_transit_s = min(self._least_transit_s + drift_s, transit_s)
        if transit_s - self._least_transit_s > fresh_within_s:
            raise Refused("its records come too late")
        return stamped[_STAMP.size :]

    def interrupt(self) -> None:
        """Make a call that waits in another thread fail at once."""
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._socket.close()

    def _read(self, n_bytes: int, deadline_s: float) -> bytes:
        content = bytearray()
        while len(content) < n_bytes:
            self._socket.settimeout(max(1e-3, deadline_s - time.monotonic()))
            if not (piece := self._socket.recv(min(n_bytes - len(content), 1 << 20))):
                raise ConnectionError("the peer has closed the connection")
            content += piece
        return bytes(content)
