"""Messages between the screen and its own workers, over a private socket pair."""

from __future__ import annotations

import pickle
import socket
import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

_LENGTH = struct.Struct("!Q")


class Trouble(NamedTuple):
    """Why there is no answer, in words for the user."""

    text: str
    file: str | None = None
    line: int | None = None


def send(channel: socket.socket, message: object, descriptors: Sequence[int] = ()) -> None:
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    header = _LENGTH.pack(len(data))
    sent = socket.send_fds(channel, [header], descriptors) if descriptors else 0
    channel.sendall(header[sent:] + data)


def receive(channel: socket.socket) -> tuple[Any, list[int]]:
    """The next message, and the descriptors that came with it. Raises `EOFError` or `OSError` if the peer is gone."""
    start, descriptors, _, _ = socket.recv_fds(channel, _LENGTH.size, 1)
    (length,) = _LENGTH.unpack(start + _read(channel, _LENGTH.size - len(start)))
    return pickle.loads(_read(channel, length)), descriptors


def _read(channel: socket.socket, size: int) -> bytearray:
    data = bytearray(size)
    rest = memoryview(data)
    while rest:
        if not (taken := channel.recv_into(rest)):
            raise EOFError
        rest = rest[taken:]
    return data
