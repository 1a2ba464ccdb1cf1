"""What Linux does between an SMBus call and the wire, on an adapter that speaks plain I2C."""

from __future__ import annotations

import errno
import os
from collections.abc import Sequence
from typing import NamedTuple

from . import _native


class Message(NamedTuple):
    """A write, or a read. A counted one takes a count, that many bytes, and `read` more."""

    address: int
    write: bytes | None = None
    read: int = 0
    is_counted: bool = False


def os_error(number: int) -> OSError:
    return OSError(number, os.strerror(number))


def packet_error_code(data: bytes) -> int:
    """SMBus's CRC-8, with the polynomial x^8 + x^2 + x + 1."""
    code = 0
    for byte in data:
        code ^= byte
        for _ in range(8):
            code = code << 1 ^ (0x107 if code & 0x80 else 0)
    return code


class Adapter:
    """The model's bus, with Linux's error numbers."""

    def __init__(self, nack_errno: int | None) -> None:
        self.wires = _native.Wires()
        self.errors = {
            "address": nack_errno or errno.ENXIO,
            "data": nack_errno or errno.EIO,
            "count": errno.EPROTO,
        }

    def transfer(self, messages: Sequence[Message]) -> list[bytes]:
        """Plays messages under one STOP, and gives what each has read."""
        result = self.wires.transfer(messages)
        if isinstance(result, str):
            raise os_error(self.errors[result])
        return result

    def check_address(self, address: int) -> None:
        """As the I2C_SLAVE ioctl does."""
        if 0x7F < address <= 0xFF:
            # Nothing is sent, but the chip whose 8-bit address this is gives a warning.
            self.wires.transfer([Message(address)])
        if not 0 <= address <= 0x7F:
            raise os_error(errno.EINVAL)

    def smbus(
        self, address: int, write: bytes | None, read: int | None, is_counted: bool, pec: bool
    ) -> bytes:
        """A write, a read, or one after the other. With `pec`, the last ends in a checksum."""
        sent = b"" if write is None else bytes([address << 1]) + write
        if read is None:
            code = bytes([packet_error_code(sent)] if pec else [])
            self.transfer([Message(address, sent[1:] + code)])
            return b""
        messages = [] if write is None else [Message(address, write)]
        messages.append(Message(address, read=read + pec, is_counted=is_counted))
        answer = self.transfer(messages)[-1]
        if pec and packet_error_code(sent + bytes([address << 1 | 1]) + answer) != 0:
            raise os_error(errno.EBADMSG)
        return answer[:-1] if pec else answer
