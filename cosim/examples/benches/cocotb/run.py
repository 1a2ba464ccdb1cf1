"""Runs test_leds.py: on pixel16 with Icarus or Verilator, or on lumen8 with GHDL."""

import argparse
import sys
from pathlib import Path

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

HERE = Path(__file__).resolve().parent


def run(simulator: str, cores: Path, build: Path, module: str = "test_leds") -> Path:
    """Builds the bench around a core in `cores`, runs a module's tests, and gives their results."""
    runner = get_runner(simulator)
    if simulator == "ghdl":
        top = "lumen8_tb"
        flags = ["--std=08"]
        sources = [*sorted(cores.glob("lumen8/*.vhd")), HERE / "lumen8_tb.vhd"]
        runner.build(sources=sources, hdl_toplevel=top, build_args=flags, build_dir=build)
    else:
        top = "pixel16_tb"
        flags = []
        runner.build(
            sources=[HERE / "pixel16_tb.v", *sorted(cores.glob("pixel16/rtl/*.v"))],
            includes=[cores / "pixel16/include"],
            hdl_toplevel=top,
            build_args=["--timing"] if simulator == "verilator" else [],
            build_dir=build,
            always=True,
        )
    return runner.test(module, top, test_args=flags, results_xml=str(build / "results.xml"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("simulator", choices=["icarus", "verilator", "ghdl"])
    simulator = parser.parse_args().simulator
    results = run(simulator, HERE.parents[1] / "cores", Path("sim_build", simulator).resolve())
    tests, failures = get_results(results)
    sys.exit(0 if tests and not failures else 1)
