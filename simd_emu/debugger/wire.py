"""The packets of GDB's remote protocol, over one TCP connection on this machine."""

import re
import select
import socket

HOST = "127.0.0.1"
MOST_BYTES = 1 << 14  # in a packet
_PACKET = re.compile(rb"\$([^$#]*)#(..)", re.DOTALL)
_HTTP = re.compile(rb"[A-Z]+ /")


class Gone(Exception):
    """The error for when GDB has closed the connection, or has ended the run."""


class Wire:
    def __init__(self, connection: socket.socket) -> None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket, self._unread, self._latest = connection, b"", b""
        self.acknowledging = True

    def close(self) -> None:
        self._socket.close()

    def receive(self) -> str:
        """The next whole packet. A damaged one is asked for again, and other bytes are dropped."""
        while True:
            if match := _PACKET.search(self._unread):
                self._unread = self._unread[match.end() :]
                whole = match[2].lower() == _checksum(match[1])
                if self.acknowledging or not whole:
                    self._write(b"+" if whole else b"-")
                if whole:
                    return match[1].decode("latin-1")
                continue
            before, dollar, begun = self._unread.rpartition(b"$")
            if b"-" in (before if dollar else begun) and self.acknowledging:
                self._write(self._latest)
            self._unread = dollar + begun if dollar and len(begun) <= MOST_BYTES + 2 else b""
            self._read()

    def send(self, data: str | bytes) -> None:
        data = data.encode("latin-1") if isinstance(data, str) else data
        data = re.sub(rb"[#$}*]", lambda match: bytes([ord("}"), match[0][0] ^ 0x20]), data)
        self._latest = b"$" + data + b"#" + _checksum(data)
        self._write(self._latest)

    def say(self, text: str) -> None:
        """Print on GDB's console.

        It listens only while it waits for a halt or a `monitor` command.
        """
        data = text.encode(errors="replace")
        for start in range(0, len(data), 1000):
            self.send("O" + data[start : start + 1000].hex())

    def interrupts(self) -> bool:
        """Whether GDB has sent Ctrl-C. This does not wait."""
        if select.select([self._socket], [], [], 0)[0]:
            self._read()
        _, found, after = self._unread.partition(b"\x03")
        self._unread = after if found else self._unread[-MOST_BYTES:]
        return bool(found)

    def _read(self) -> None:
        try:
            data = self._socket.recv(MOST_BYTES)
        except OSError:
            raise Gone from None
        if not data or (not self._latest and _HTTP.match(data)):  # a web page can reach this port
            raise Gone
        self._unread += data

    def _write(self, data: bytes) -> None:
        try:
            self._socket.sendall(data)
        except OSError:
            raise Gone from None


def _checksum(data: bytes) -> bytes:
    return b"%02x" % (sum(data) & 0xFF)
