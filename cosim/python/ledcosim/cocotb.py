"""The passive checker, on the signals of a cocotb bench. It needs cocotb 2.0 or later."""

from __future__ import annotations

import logging
import os
from asyncio import CancelledError
from collections.abc import Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import cocotb
from cocotb import simtime
from cocotb.handle import ArrayObject, LogicObject
from cocotb.triggers import Event, Timer

from . import _native

__all__ = ["Checker", "CheckerFailed", "Finding", "Summary"]

# The engine's bits for the pins that follow the outputs.
_SCL = 16
_SDA = 17
_RESET = 18
_OVERTEMP = 19
_CHANNEL_OVERTEMP = 20
# How often the checker looks again while the last traffic is being judged, in microseconds.
_LOOK = 25

_SWAP = str.maketrans("01LH", "10HL")
_KNOWN = "01LHZ"


@dataclass(frozen=True)
class Finding:
    """The first time that a rule was broken in one way."""

    severity: str
    """ "failure", "waived" or "note"."""
    party: str
    """ "chip", "controller", or "chip or controller" where the wire cannot tell."""
    rule: str
    time_ps: int
    pin: str
    place: str
    expected: str
    actual: str
    count: int
    text: str = field(repr=False)

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Summary:
    """A checker's verdict, and the rules that the traffic did and did not exercise."""

    passed: bool
    headline: str
    findings: list[Finding]
    exercised: list[str] = field(repr=False)
    not_exercised: list[str] = field(repr=False)
    out_of_sight: list[str] = field(repr=False)
    cautions: list[str]
    text: str = field(repr=False)

    @property
    def failures(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "failure"]

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return self.text


class CheckerFailed(AssertionError):
    """The checker's verdict is a failure."""

    def __init__(self, summary: Summary) -> None:
        super().__init__("\n".join([summary.headline, *map(str, summary.failures)]))
        self.summary = summary


@dataclass
class _Tap:
    """A signal, and where its bits go among the engine's."""

    signal: Any
    first: int
    is_active_high: bool = False
    is_reversed: bool = False

    @property
    def width(self) -> int:
        return len(str(self.signal.value))

    def read(self) -> tuple[int, int, int]:
        """The mask of its bits, those that are high, and those that are unknown."""
        text = str(self.signal.value).upper()
        if self.is_active_high:
            text = text.translate(_SWAP)
        # The lowest index is channel 0, whichever way the range runs.
        is_ascending = not isinstance(self.signal, LogicObject) and (
            self.signal.left < self.signal.right
        )
        levels = text if is_ascending != self.is_reversed else text[::-1]
        high = unknown = 0
        for bit, level in enumerate(levels, self.first):
            # A released line is high, as its pull-up makes it. The inputs have none.
            if level not in _KNOWN or level == "Z" and bit >= _RESET:
                unknown |= 1 << bit
            elif level not in "0L":
                high |= 1 << bit
        return ((1 << len(levels)) - 1) << self.first, high, unknown


def _now() -> int:
    """In picoseconds."""
    steps = int(simtime.get_sim_time("step"))
    exponent: int = simtime.time_precision + 12
    scale: int = 10 ** abs(exponent)
    return steps * scale if exponent >= 0 else steps // scale


def _channel_taps(outputs: Any, first: int, is_active_high: bool, is_reversed: bool) -> list[_Tap]:
    if isinstance(outputs, ArrayObject):
        outputs = [outputs[index] for index in sorted(outputs.range)]
    signals = list(outputs) if isinstance(outputs, Sequence) else [outputs]
    taps: list[_Tap] = []
    for signal in reversed(signals) if is_reversed else signals:
        taps.append(_Tap(signal, first, is_active_high, is_reversed))
        first += taps[-1].width
    return taps


class Checker:
    """Holds one chip on an I2C bus against the golden model, from now until the test ends.

    It drives nothing. `scl` and `sda` are the wires. `reset` is RESET or EN, if the bench has one.
    `outputs` is a vector whose lowest index is channel 0, or a list of signals. Levels are the
    chip's, so low resets and low is lit, unless the keywords for that say otherwise.
    `overtemp` and `channel_overtemp` are high while the chip or a channel is too hot; the lowest
    index is channel 0.

    Findings are logged as they happen. At the end of the test, or at `finish`, the checker logs its
    summary and fails the test if anything failed or if there was no traffic for its chip.
    """

    def __init__(
        self,
        chip: str,
        address: int | None = None,
        *,
        scl: Any,
        sda: Any,
        outputs: Any = (),
        reset: Any = None,
        overtemp: Any = None,
        channel_overtemp: Any = (),
        reset_active_high: bool = False,
        outputs_active_high: bool = False,
        outputs_reversed: bool = False,
        config: str | os.PathLike[str] | None = None,
        waive: str | Iterable[str] = (),
        options: Mapping[str, str] | None = None,
        clock: str | None = None,
        pwm_clock: str | None = None,
        alone: bool = False,
        fail_fast: bool = False,
        from_reset: bool | None = None,
    ) -> None:
        if address is not None and not 0 < address <= 0xFF:
            raise _native.Error(f"the {chip} cannot have address {address:#04x}")
        self._engine = _native.Engine(
            {
                "chip": chip,
                "address": address or 0,
                "config": os.fspath(config or ""),
                "waive": waive if isinstance(waive, str) else " ".join(waive),
                "options": " ".join(f"{name}={value}" for name, value in (options or {}).items()),
                "clock": clock or "",
                "pwm_clock": pwm_clock or "",
                "alone": alone,
                # cocotb's tests share one simulation, so a later one finds the chip as it was left.
                "running": _now() > 0 if from_reset is None else not from_reset,
            }
        )
        taps = _channel_taps(outputs, 0, outputs_active_high, outputs_reversed)
        given = sum(tap.width for tap in taps)
        if given != self._engine.outputs():
            raise _native.Error(f"the {chip} has {self._engine.outputs()} outputs, not {given}")
        hot = _channel_taps(channel_overtemp, _CHANNEL_OVERTEMP, False, False)
        if hot and sum(tap.width for tap in hot) != given:
            raise _native.Error("`channel_overtemp` must have a bit for each output")
        lines = [_Tap(scl, _SCL), _Tap(sda, _SDA)]
        lines += [] if reset is None else [_Tap(reset, _RESET, reset_active_high)]
        lines += [] if overtemp is None else [_Tap(overtemp, _OVERTEMP)]
        for line in lines:
            if line.width != 1:
                raise _native.Error(f"{line.signal._path} has {line.width} bits, and must have one")

        self.findings: list[Finding] = []
        """Those so far."""
        self.summary: Summary | None = None
        """Set when the checker has finished."""
        name = chip.lower() + ("" if address is None else f"@{address:#04x}")
        self._log = logging.getLogger(f"cocotb.ledcosim.{name}")
        self._log.setLevel(logging.INFO)
        self._fail_fast = fail_fast
        self._high = 1 << _RESET
        self._unknown = 0
        self._activity = Event()
        for tap in taps + hot + lines:
            self._sample(tap)
            cocotb.start_soon(self._watch(tap))
        # Started at once, since a test that never waits would cancel it before it could object.
        verdict = self._look_until_the_end()
        verdict.send(None)
        cocotb.start_soon(verdict)

    def finish(self, *, check: bool = True) -> Summary:
        """Ends the check now. With `check`, a failure raises `CheckerFailed`."""
        if self.summary is None:
            result = self._engine.finish(_now())
            findings = [Finding(**finding) for finding in result.pop("findings")]
            self.summary = Summary(findings=findings, **result)
            self._report()
            self._log.log(logging.INFO if self.summary else logging.ERROR, "%s", self.summary)
        if check and not self.summary:
            raise CheckerFailed(self.summary)
        return self.summary

    def _sample(self, tap: _Tap) -> None:
        mask, high, unknown = tap.read()
        self._high = self._high & ~mask | high
        self._unknown = self._unknown & ~mask | unknown
        self._engine.observe(_now(), self._high, self._unknown)

    def _report(self) -> None:
        for fields in self._engine.take_findings():
            finding = Finding(**fields)
            self.findings.append(finding)
            is_failure = finding.severity == "failure"
            self._log.log(logging.ERROR if is_failure else logging.INFO, "%s", finding)
        if self._fail_fast and self.summary is None:
            if any(finding.severity == "failure" for finding in self.findings):
                self.finish()

    async def _watch(self, tap: _Tap) -> None:
        change = tap.signal.value_change
        while self.summary is None:
            self._sample(tap)
            self._report()
            self._activity.set()
            await change

    async def _look_until_the_end(self) -> None:
        """A faulty chip may move no pin, so time has to be watched too."""
        pause = Timer(_LOOK, "us", round_mode="ceil")
        try:
            await _HandOver()
            while self.summary is None:
                if not self._engine.advance(_now()):
                    self._activity.clear()
                self._report()
                await self._activity.wait()
                await pause
        except CancelledError:
            # The test is over, and cocotb fails it for any other exception.
            if self.summary is None:
                self.finish()
            raise


class _HandOver:
    """Stops a coroutine that was started by hand, for the scheduler to go on with."""

    def __await__(self) -> Generator[None, None, None]:
        yield
