"""Modelled chips behind the interface of `smbus2.SMBus`."""

from __future__ import annotations

import errno
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from operator import index
from typing import Any, Literal, Protocol

from . import _native
from ._i2c_dev import Adapter, Message, os_error

# Limits and flags of linux/i2c.h and linux/i2c-dev.h.
_BLOCK_MAX = 32
_MOST_MESSAGES = 42
_LONGEST_MESSAGE = 8192
_READ_FLAG = 0x0001
# Plain I2C, all that Linux emulates over it, and the two block reads.
_FUNCTIONS = 0x0FFF8009


class I2cMessage(Protocol):
    """What `smbus2.i2c_msg.read` and `smbus2.i2c_msg.write` make."""

    addr: Any
    flags: Any
    len: Any
    buf: Any


class TrafficWarning(str):
    """The text of a warning. `kind` names it, as in "oscillator-off"."""

    kind: str


class Attached:
    """A chip on a `Bus`. An output that it does not have raises IndexError."""

    def __init__(self, seat: _native.Seat) -> None:
        self._seat = seat

    def chip(self) -> str:
        """Which part it is."""
        return self._seat.chip()

    def register(self, number: int) -> int | None:
        """What a read would return, without moving the pointer; None if there is no such one."""
        return self._seat.register(number)

    def is_lit(self, output: int) -> bool:
        """Whether the output is lit at this instant."""
        return self._seat.is_lit(output)

    def duty(self, output: int) -> float:
        """The lit share of the time, from 0 to 1, averaged over a whole blink."""
        return self._seat.duty(output)

    def brightness(self, output: int) -> float:
        """How bright the output looks now, from 0 to 1. It follows blinks and fades."""
        return self._seat.brightness(output)

    def current_ma(self, rext_ohms: float) -> float | None:
        """The current of a lit output; None for a chip that does not regulate it."""
        return self._seat.current_ma(rext_ohms)

    def take_warnings(self) -> list[TrafficWarning]:
        """Traffic since the last call that is probably a mistake."""
        warnings = []
        for name, text in self._seat.take_warnings():
            warning = TrafficWarning(text)
            warning.kind = re.sub("(?<=.)(?=[A-Z])", "-", name).lower()
            warnings.append(warning)
        return warnings

    def reset(self) -> None:
        """Holds RESET, or EN, low for long enough to reset the chip."""
        self._seat.reset()

    def set_fault(
        self,
        fault: Literal["overtemperature", "open-load"],
        present: bool,
        output: int | None = None,
    ) -> None:
        """Raises or clears a fault of one output, or of the whole chip."""
        self._seat.set_fault(fault, present, output)


def _bytes(*values: int) -> bytes:
    """As in smbus2, a number that does not fit a byte loses its upper bits."""
    return bytes(index(value) & 0xFF for value in values)


def _block(data: Sequence[int]) -> bytes:
    if len(data) > _BLOCK_MAX:
        raise ValueError(f"Data length cannot exceed {_BLOCK_MAX} bytes")
    return _bytes(*data)


class Bus:
    """An I2C bus with modelled chips on it. Transfers take simulated time, at 385 kHz.

    A refused address raises OSError with ENXIO, and a refused byte with EIO. Some adapters give one
    number for both, which `nack_errno` imitates. `bus` and `force` are taken and ignored.
    """

    def __init__(
        self, bus: int | str | None = None, force: bool = False, *, nack_errno: int | None = None
    ) -> None:
        self._adapter = Adapter(nack_errno)
        self._pec = 0
        self.fd: int | None = None
        self.funcs = _FUNCTIONS
        self.address: int | None = None
        self.force = force

    def attach(
        self, chip: str, address: int | None = None, options: Mapping[str, str] | None = None
    ) -> Attached:
        """Powers up a chip strapped for a 7-bit address: by default, every pin at GND."""
        if address is not None and not 0 <= address <= 0xFF:
            raise _native.Error(f"{address:#x} is no 7-bit address")
        return Attached(self._adapter.wires.attach(chip, address, list((options or {}).items())))

    def wait(self, seconds: float | timedelta) -> None:
        """Lets simulated time pass, at no cost. It can stand in for `time.sleep`."""
        self._adapter.wires.wait(
            seconds.total_seconds() if isinstance(seconds, timedelta) else seconds
        )

    def elapsed(self) -> float:
        """The simulated seconds so far, transfers included."""
        return self._adapter.wires.elapsed()

    def __enter__(self) -> Bus:
        return self

    def __exit__(self, exc_type: object, exc_val: object, exc_tb: object) -> None:
        self.close()

    def open(self, bus: int | str) -> None:
        """The bus is always open."""
        if not isinstance(bus, (int, str)):
            raise TypeError(f"Unexpected type(bus)={type(bus)}")

    def close(self) -> None:
        """The chips keep their state, and the bus can be used again."""
        self._pec = 0
        self.address = None

    def enable_pec(self, enable: bool = True) -> None:
        """Adds SMBus's checksum. None of the chips knows it, so they take it for data."""
        self._pec = int(enable)

    @property
    def pec(self) -> int:
        return self._pec

    @pec.setter
    def pec(self, enable: bool) -> None:
        self.enable_pec(enable)

    def _call(
        self,
        address: int,
        write: bytes | None,
        read: int | None = None,
        *,
        is_counted: bool = False,
        has_pec: bool = True,
    ) -> bytes:
        self._adapter.check_address(index(address))
        self.address = address
        return self._adapter.smbus(address, write, read, is_counted, has_pec and self._pec != 0)

    def write_quick(self, i2c_addr: int, force: bool | None = None) -> None:
        self._call(i2c_addr, b"", has_pec=False)

    def read_byte(self, i2c_addr: int, force: bool | None = None) -> int:
        return self._call(i2c_addr, None, 1)[0]

    def write_byte(self, i2c_addr: int, value: int, force: bool | None = None) -> None:
        self._call(i2c_addr, _bytes(value))

    def read_byte_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        return self._call(i2c_addr, _bytes(register), 1)[0]

    def write_byte_data(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> None:
        self._call(i2c_addr, _bytes(register, value))

    def read_word_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        return int.from_bytes(self._call(i2c_addr, _bytes(register), 2), "little")

    def write_word_data(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> None:
        self._call(i2c_addr, _bytes(register, value, value >> 8))

    def process_call(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> int:
        answer = self._call(i2c_addr, _bytes(register, value, value >> 8), 2)
        return int.from_bytes(answer, "little")

    def read_block_data(self, i2c_addr: int, register: int, force: bool | None = None) -> list[int]:
        return list(self._call(i2c_addr, _bytes(register), 0, is_counted=True)[1:])

    def write_block_data(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> None:
        self._call(i2c_addr, _bytes(register, len(data)) + _block(data))

    def block_process_call(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> list[int]:
        sent = _bytes(register, len(data)) + _block(data)
        return list(self._call(i2c_addr, sent, 0, is_counted=True)[1:])

    def read_i2c_block_data(
        self, i2c_addr: int, register: int, length: int, force: bool | None = None
    ) -> list[int]:
        if length > _BLOCK_MAX:
            raise ValueError(f"Desired block length over {_BLOCK_MAX} bytes")
        if length < 0:
            raise os_error(errno.EINVAL)
        return list(self._call(i2c_addr, _bytes(register), length, has_pec=False))

    def write_i2c_block_data(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> None:
        self._call(i2c_addr, _bytes(register) + _block(data), has_pec=False)

    def i2c_rdwr(self, *i2c_msgs: I2cMessage) -> None:
        """Plays `smbus2.i2c_msg`s with repeated STARTs and one STOP, and fills those that read."""
        if not 0 < len(i2c_msgs) <= _MOST_MESSAGES:
            raise os_error(errno.EINVAL)
        answers = self._adapter.transfer(list(_messages(i2c_msgs)))
        for given, answer in zip(i2c_msgs, answers):
            for position, byte in enumerate(answer):
                given.buf[position] = bytes([byte])


def _messages(i2c_msgs: Iterable[I2cMessage]) -> Iterable[Message]:
    for given in i2c_msgs:
        if given.len > _LONGEST_MESSAGE or given.addr > 0xFF:
            raise os_error(errno.EINVAL)
        if given.flags & ~_READ_FLAG:
            raise os_error(errno.EOPNOTSUPP)
        if given.flags:
            yield Message(given.addr, read=given.len)
        else:
            yield Message(given.addr, bytes(given.buf[: given.len]))
