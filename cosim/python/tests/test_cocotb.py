"""The cocotb checker on the example bench. SIMULATORS lists those to try; by default, Icarus."""

import os
import shutil
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import pytest
from cocotb_tools import runner

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
SIMULATORS = os.environ.get("SIMULATORS", "icarus").split()
IS_SIGN_OFF = "SIMULATORS" in os.environ

# For each core: a file, a text in it, what takes its place, and the rule that this breaks.
BUGS = {
    "pixel16": [
        ("rtl/pixel16_channel.v", "phase < width", "phase <= width", "tlc.pwm.duty"),
        ("rtl/pixel16_channel.v", "ON:    lit <= 1'b1", "ON:    lit <= 1'b0", "tlc.output.on"),
        ("rtl/pixel16_i2c.v", "state  <= ADDRESS;", "state <= state == IDLE ? ADDRESS : IDLE;",
         "bus.repeated-start"),
    ],
    "lumen8": [
        ("lumen8_pwm.vhd", "pwm_count ?< unsigned", "pwm_count ?<= unsigned", "tlc.pwm.duty"),
        ("lumen8_regs.vhd", "phase <= ADDRESS;", "phase <= IGNORE;", "bus.address"),
    ],
}  # fmt: skip


@pytest.fixture
def simulate(monkeypatch, tmp_path):
    """Runs a module of cocotb tests, and gives whether each passed."""
    monkeypatch.syspath_prepend(EXAMPLES / "benches/cocotb")
    monkeypatch.syspath_prepend(Path(__file__).parent)
    # Under pytest the runner would exit at the first failed test, and some are meant to fail.
    monkeypatch.setattr(runner, "get_results", lambda _: (1, 0))
    from run import run

    def outcomes(simulator, module, cores=EXAMPLES / "cores"):
        cases = ElementTree.parse(run(simulator, cores, tmp_path / "build", module)).iter(
            "testcase"
        )
        return {
            it.get("name"): it.find("failure") is None and it.find("error") is None for it in cases
        }

    return outcomes


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_the_example_passes_and_the_checker_fails_what_it_should(simulate, simulator):
    outcomes = simulate(simulator, "test_leds,cocotb_cases")
    assert len(outcomes) >= 9
    assert outcomes == {name: not name.startswith("fails_") for name in outcomes}


def planted():
    for simulator in SIMULATORS:
        core = "lumen8" if simulator == "ghdl" else "pixel16"
        for bug in BUGS[core][: None if IS_SIGN_OFF else 1]:
            yield pytest.param(simulator, core, *bug, id=f"{simulator}-{bug[-1]}")


@pytest.mark.parametrize(("simulator", "core", "file", "find", "replace", "rule"), list(planted()))
def test_a_planted_bug_fails(simulate, tmp_path, capfd, simulator, core, file, find, replace, rule):
    source = shutil.copytree(EXAMPLES / "cores" / core, tmp_path / "cores" / core) / file
    assert source.read_text().count(find) == 1
    source.write_text(source.read_text().replace(find, replace))
    assert simulate(simulator, "test_leds", tmp_path / "cores") == {"dims_two_leds": False}
    failures = [line for line in capfd.readouterr().out.splitlines() if "FAILED " in line]
    assert f"FAILED {rule} at " in failures[0]
