"""Builds and runs what ledcosim is measured against."""

import json
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

from cocotb_tools.runner import get_runner

HERE = Path(__file__).resolve().parent
RTL = sorted((HERE.parents[1] / "rtl/src").glob("*.sv"))
DUTIES = [8 + 15 * channel for channel in range(16)]
# One burst from MODE1: awake, sixteen different duties, and every channel on its PWM.
BURST = [0x80, 0x01, 0x00, *DUTIES, 0xFF, 0x00, *[0xAA] * 4]
WIRE = [0xC0, *BURST]
# The last are those of ledcosim's tuned build, so that the yardstick has whatever they gain.
COMPILER_FLAGS = [
    "-O1",
    "-O2",
    "-O3",
    "-O3 -fno-tree-vectorize",
    "-O2 -fno-tree-vectorize -fno-store-merging -fno-tree-pre -fno-code-hoisting",
]
PIXEL16 = HERE.parents[1] / "cosim/examples/cores/pixel16"
# What Verilator and the compiler are given for each core's bare loop.
BARE_CORES: dict[str, tuple[list[str | Path], list[str]]] = {
    "tlc59116": (["--top-module", "tlc59116", *RTL], []),
    "pixel16": (["--top-module", "pixel16_pads", "-F", PIXEL16 / "pixel16.f", HERE / "pixel16_pads.sv"], ["-DPIXEL16"]),
}
TRIAL_CLOCKS = 5_000_000


def timed(command: list[str], cwd: Path | None = None, status: int = 0) -> float:
    began = time.perf_counter()
    ended = subprocess.run(command, check=False, stdout=subprocess.DEVNULL, cwd=cwd)
    if ended.returncode != status:
        raise subprocess.CalledProcessError(ended.returncode, command)
    return time.perf_counter() - began


def side_by_side(commands: list[list[str]]) -> list[float]:
    """The processor time of each and its children. They share one processor, and so any drift of its speed."""
    processor = {max(os.sched_getaffinity(0))}
    pin = partial(os.sched_setaffinity, 0, processor)
    processes = [subprocess.Popen(command, stdout=subprocess.DEVNULL, preexec_fn=pin) for command in commands]
    ends = [os.wait4(process.pid, 0) for process in processes]
    if any(status != 0 for _, status, _ in ends):
        sys.exit(f"could not measure {commands}")
    return [usage.ru_utime + usage.ru_stime for _, _, usage in ends]


def bare_command(program: Path, clocks: int) -> list[str]:
    return [str(program), str(clocks), *map(str, WIRE)]


def build_bare_loop(name: str, verilator: str, work: Path) -> Path:
    """The quickest loop that any of the flags give, with a profile of the very run that is timed."""
    folder = work / f"bare-{name}"
    sources, defines = BARE_CORES[name]
    options = ["--cc", "-O3", "--x-assign", "fast", "--x-initial", "fast", "--noassert", "--prefix", "Vcore"]
    subprocess.run([verilator, *options, "--no-timing", "-Wno-lint", "-Mdir", folder, *sources], check=True)
    root = subprocess.run([verilator, "--getenv", "VERILATOR_ROOT"], check=True, capture_output=True, text=True)
    include = Path(root.stdout.strip()) / "include"
    # One translation unit, so that the compiler can inline the core into the loop.
    whole = folder / "whole.cc"
    whole.write_text("".join(f'#include "{part}"\n' for part in [*sorted(folder.glob("*.cpp")), HERE / "bare.cpp"]))
    compiler = ["g++", "-std=gnu++17", "-march=native", "-fcf-protection=none", f"-I{include}", f"-I{include}/vltstd"]
    runtime = [work / f"{name}.o" for name in ("verilated", "verilated_threads")]
    for part in runtime:
        subprocess.run([*compiler, "-O2", "-c", include / f"{part.stem}.cpp", "-o", part], check=True)

    def build(program: Path, flags: str) -> Path:
        command: list[str | Path] = [*compiler, *defines, *flags.split(), f"-I{folder}", whole, *runtime]
        subprocess.run([*command, "-pthread", "-o", program], check=True)
        return program

    def guided(program: Path, flags: str) -> Path:
        for old in folder.glob("*.gcda"):
            old.unlink()
        timed(bare_command(build(program, f"{flags} -fprofile-generate"), TRIAL_CLOCKS))
        return build(program, f"{flags} -fprofile-use")

    programs = [guided(folder / f"loop{number}", flags) for number, flags in enumerate(COMPILER_FLAGS)]
    seconds = side_by_side([bare_command(program, TRIAL_CLOCKS) for program in programs])
    _, flags, program = min(zip(seconds, COMPILER_FLAGS, programs))
    print(f"The bare loop of {name} is quickest with {flags} and a profile.", flush=True)
    return program


def cocotb_rate(verilator_root: Path, work: Path) -> float:
    """Clocks a second, in the reading loop alone."""
    clocks = 300_000
    folder = work / "cocotb"
    saved = os.environ.copy()
    job = {"bytes": WIRE, "clocks": clocks, "result": str(folder / "seconds")}
    os.environ.update(VERILATOR_ROOT=str(verilator_root), PATH=f"{verilator_root}/bin:{saved['PATH']}")
    # PyPI's makefile leaves these to its own launcher.
    os.environ["MAKEFLAGS"] = "CXX=g++ LINK=g++ AR=ar PYTHON3=python3 CFG_CXXFLAGS_PCH_I=-include OPT_FAST=-O2"
    try:
        runner = get_runner("verilator")
        folder.mkdir(exist_ok=True)
        runner.build(
            sources=RTL,
            hdl_toplevel="tlc59116",
            build_args=["-O3", "--x-assign", "fast", "-Wno-fatal", "-CFLAGS", "-std=gnu++17"],
            timescale=("1ns", "1ps"),
            build_dir=folder,
            log_file=folder / "build.log",
        )
        (folder / "seconds").unlink(missing_ok=True)
        runner.test("cocotb_loop", "tlc59116", extra_env={"BENCH_JOB": json.dumps(job)}, log_file=folder / "test.log")
    finally:
        os.environ.clear()
        os.environ.update(saved)
    return clocks / float((folder / "seconds").read_text())
