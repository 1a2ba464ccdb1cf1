"""The command, and `run` and `sim`, from the installed package."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ledcosim

CORES = Path(__file__).resolve().parents[2] / "examples/cores"
COMMAND = Path(sys.executable).with_name("ledcosim")


def test_the_command_keeps_its_exit_statuses(tmp_path):
    (tmp_path / "wrong.scn").write_text("chip tlc59116\nexpect out0 on\n")
    for status, scenario in enumerate(["drivers/npm-tlc59116", "wrong.scn", "missing.scn"]):
        ended = subprocess.run([COMMAND, "sim", scenario], cwd=tmp_path, capture_output=True)
        assert ended.returncode == status


def test_a_checker_carries_its_own_engine(tmp_path):
    subprocess.run([COMMAND, "checker", "-o", tmp_path / "written"], check=True)
    (tmp_path / "written").rename(tmp_path / "moved")
    ended = subprocess.run([tmp_path / "moved/ledcosim-engine", "--version"], capture_output=True)
    assert ended.stdout.decode() == f"ledcosim {ledcosim.__version__}\n"


def test_sim_gives_misses_and_warnings(tmp_path):
    scenario = tmp_path / "dark.scn"
    scenario.write_text("chip tlc59116\nw2@0x60 LEDOUT0 1\nexpect out0 on\n")
    story = ledcosim.sim(scenario)
    assert not story
    assert [(miss.line, miss.pin) for miss in story.findings] == [(3, "out0")]
    assert "oscillator is off" in story.warnings[0]
    scenario.write_text("chip tlc59116\nwobble\n")
    with pytest.raises(ledcosim.Error, match="dark.scn:2"):
        ledcosim.sim(scenario)


def test_run_gives_a_planted_bug_as_a_finding(tmp_path):
    core = shutil.copytree(CORES / "pixel16", tmp_path / "my core")
    channel = core / "rtl/pixel16_channel.v"
    channel.write_text(channel.read_text().replace("phase < width", "phase <= width"))
    scenario = tmp_path / "dim.scn"
    scenario.write_text("w2@chip MODE1 1\nw2@chip PWM0 64\nw2@chip LEDOUT0 2\nwait 600us\n")
    report = ledcosim.run(scenario, dut=core, simulator="icarus", flags=["--no-shrink"])
    assert not report and not report.passed_in_part
    [finding] = report.findings
    assert (finding.rule, finding.pin, finding.line) == ("tlc.pwm.duty", "out0", 4)
    assert finding.actual.startswith("a pulse of 65.0 steps")


def test_a_pass_of_one_rule_is_no_plain_pass():
    report = ledcosim.run(dut=CORES / "pixel16", rules="bus.general-call")
    assert report.passed_in_part and not report.passed and not report
    assert "filter" in report.reservations


def test_a_run_with_no_verdict_raises(tmp_path):
    with pytest.raises(ledcosim.Error, match="cannot read"):
        ledcosim.run(dut=tmp_path)
