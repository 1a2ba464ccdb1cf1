"""`ledcosim run` and `ledcosim sim`, with their results as objects."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Union

from . import _native

AnyPath = Union[str, "os.PathLike[str]"]


@dataclass(frozen=True)
class Finding:
    """One cause of failures or of notes, with the fields of its example in report.json."""

    chip: str
    severity: str
    kind: str
    rule: str | None
    test: str
    file: str
    line: int
    time_ps: int
    pin: str
    place: str
    expected: str
    actual: str
    replay: str
    tests: int
    shrunk: str | None = field(repr=False)
    waveform: Path | None = field(repr=False)


@dataclass(frozen=True)
class Report:
    """What `run` found. It is true if `passed` is."""

    passed: bool
    """The verdict is a plain `PASSED`: every firm rule was judged, and none failed."""
    passed_in_part: bool
    """Nothing failed, but the verdict has reservations."""
    reservations: list[str]
    """What the verdict lacks, by its `kind` in report.json, such as `filter` or `missing-pins`."""
    findings: list[Finding]
    """The failures, the likeliest root first."""
    notes: list[Finding] = field(repr=False)
    waived: list[Finding] = field(repr=False)
    rules: dict[str, dict[str, str]] = field(repr=False)
    """For each chip, the status of each of its rules."""
    text: str = field(repr=False)
    json: dict[str, Any] = field(repr=False)

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Miss:
    """An expectation of a scenario that the model does not meet."""

    test: str
    file: str
    line: int
    time_ps: int
    pin: str
    expected: str
    actual: str


@dataclass(frozen=True)
class Story:
    """What `sim` found. It is true if every expectation held."""

    passed: bool
    findings: list[Miss]
    warnings: list[str]
    text: str = field(repr=False)

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return self.text


def sim(scenario: AnyPath, *, chip: str | None = None, case: str | None = None) -> Story:
    """Plays a scenario file, or a built-in one, on the model alone. It needs no Verilator."""
    story = _native.sim(scenario, chip, case)
    misses = [Miss(**miss) for miss in story["misses"]]
    return Story(passed=not misses, findings=misses, warnings=story["warnings"], text=story["text"])


def run(
    *scenarios: AnyPath,
    dut: AnyPath | None = None,
    chip: str | None = None,
    rules: str | Iterable[str] = (),
    case: str | None = None,
    random: int | None = None,
    seed: int | None = None,
    long: bool = False,
    simulator: str | None = None,
    params: Mapping[str, object] | None = None,
    out: AnyPath | None = None,
    flags: Sequence[str] = (),
) -> Report:
    """Runs scenarios, or else the suite, on the core in `dut` or else on the reference cores.

    The keywords are the flags of `ledcosim run`, and `flags` takes any others. Waveforms and
    reports are kept only with `out`. A run that gives no verdict raises `Error`.
    """
    named = {
        "dut": dut and os.fspath(dut),
        "chip": chip,
        "case": case,
        "random": random,
        "seed": seed,
        "simulator": simulator,
    }
    arguments = [f"--{name}={value}" for name, value in named.items() if value is not None]
    arguments += [f"--rule={rule}" for rule in ([rules] if isinstance(rules, str) else rules)]
    arguments += [f"--param={name}={_literal(value)}" for name, value in (params or {}).items()]
    arguments += ["--long"] if long else []
    arguments += ["--no-waveform"] if out is None and "--no-waveform" not in flags else []
    with tempfile.TemporaryDirectory(prefix="ledcosim-") as scratch:
        folder = Path(out or scratch)
        arguments += [f"--out={folder}", *flags, "--", *(os.fspath(it) for it in scenarios)]
        # In a process of its own, since a run takes over the signals.
        command = [sys.executable, "-m", "ledcosim", "run"]
        ended = subprocess.run(
            [*command, *arguments], capture_output=True, encoding="utf-8", errors="replace"
        )
        if ended.returncode not in (0, 1) or not ended.stdout:
            raise _native.Error((ended.stderr or ended.stdout).strip().removeprefix("error: "))
        report = json.loads((folder / "report.json").read_text(encoding="utf-8"))
    findings = [
        _finding(core["chip"], cause, folder)
        for core in report["cores"]
        for cause in core["causes"]
    ]
    reservations = [reservation["kind"] for reservation in report["reservations"]]
    return Report(
        passed=ended.returncode == 0 and not reservations,
        passed_in_part=ended.returncode == 0 and bool(reservations),
        reservations=reservations,
        findings=[finding for finding in findings if finding.severity == "failure"],
        notes=[finding for finding in findings if finding.severity == "note"],
        waived=[finding for finding in findings if finding.severity == "waived"],
        rules={
            core["chip"]: {rule["name"]: rule["status"] for rule in core["rules"]}
            for core in report["cores"]
        },
        text=ended.stdout,
        json=report,
    )


def _literal(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _finding(chip: str, cause: dict[str, Any], folder: Path) -> Finding:
    example = cause["example"]
    same = "severity kind rule test file line time_ps pin place expected actual replay".split()
    return Finding(
        chip=chip,
        tests=cause["count"],
        shrunk=example["shrunk"] and example["shrunk"]["text"],
        waveform=example["waveform"] and folder / example["waveform"],
        **{name: example[name] for name in same},
    )
