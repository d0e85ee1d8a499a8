"""Messages over the private socket pair between a solve and its broker."""

import contextlib
import pickle
import selectors
import socket
import threading
from typing import Any

_LENGTH_BYTES = 8


class Channel:
    """A message is a tuple that starts with its name. Once either end has closed, every call raises OSError."""

    def __init__(self, end: socket.socket) -> None:
        end.settimeout(None)
        self._socket = end
        self._sending = threading.Lock()

    def send(self, *message: Any, payload: Any = b"") -> None:
        """Send a message, followed by raw bytes that the other end must read with `receive_into`."""
        data = pickle.dumps(message, protocol=5)
        with self._sending:
            self._socket.sendall(len(data).to_bytes(_LENGTH_BYTES) + data)
            if len(payload):
                self._socket.sendall(payload)

    def receive(self, timeout: float | None = None) -> tuple:
        if timeout is not None:
            with selectors.PollSelector() as selector:
                selector.register(self._socket, selectors.EVENT_READ)
                if not selector.select(timeout):
                    raise TimeoutError(f"no answer for {timeout:.0f} s")
        length = int.from_bytes(self.receive_into(bytearray(_LENGTH_BYTES)))
        return pickle.loads(self.receive_into(bytearray(length)))

    def receive_into(self, buffer: Any) -> Any:
        empty = memoryview(buffer).cast("B")
        while empty:
            count = self._socket.recv_into(empty)
            if not count:
                raise ConnectionError("one of its processes ended")
            empty = empty[count:]
        return buffer

    def hang_up(self) -> None:
        """End the calls in progress, at both ends."""
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self._socket.close()
