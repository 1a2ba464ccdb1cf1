"""cocotb tests for test_cocotb.py. Those named `fails_` must fail, with no check of their own."""

import cocotb
import pytest
from cocotb.triggers import Timer
from cocotbext.i2c import I2cMaster
from test_leds import attach, dim, reset, write

import ledcosim
from ledcosim.cocotb import Checker, CheckerFailed

SIMULATOR = cocotb.SIM_NAME.split()[0].lower()


@cocotb.test()
async def a_later_test_starts_with_unknown_registers(dut):
    checker, address, _ = attach(dut)
    i2c = I2cMaster(sda=dut.sda, sda_o=dut.sda_o, scl=dut.scl, scl_o=dut.scl_o, speed=1e6)
    await Timer(5, "us")
    await i2c.write(address, [0x02])
    assert await i2c.read(address, 1) == b"\x40"
    await i2c.send_stop()
    assert "tlc.register.defaults" in checker.finish().not_exercised


@cocotb.test()
async def passes_without_finish(dut):
    _, address, _ = attach(dut)
    await write(await reset(dut), address)


@cocotb.test()
async def fails_with_traffic_for_another_chip_only(dut):
    _, address, _ = attach(dut)
    await write(await reset(dut), address + 1)


@cocotb.test()
async def fails_at_once_with_no_traffic(dut):
    attach(dut)


@cocotb.test()
async def a_bus_that_is_too_fast_is_the_controllers_fault(dut):
    checker, address, _ = attach(dut)
    await write(await reset(dut), address)
    hasty = I2cMaster(sda=dut.sda, sda_o=dut.sda_o, scl=dut.scl, scl_o=dut.scl_o, speed=3e6)
    await write(hasty, address + 1)
    with pytest.raises(CheckerFailed, match="of the controller") as raised:
        checker.finish()
    assert {finding.party for finding in raised.value.summary.failures} == {"controller"}


async def after_a_lamp_test(dut, level, **settings):
    """The checker, after pixel16's lamp test has upset the outputs of a sleeping chip."""
    checker, address, _ = attach(dut, **settings)
    await write(await reset(dut), address)
    dut.lamp_test.value = level
    await Timer(10, "us")
    dut.lamp_test.value = 0
    await Timer(40, "us")
    return checker


@cocotb.test(skip=SIMULATOR != "icarus")
async def an_x_on_an_output_is_told_before_the_end(dut):
    checker = await after_a_lamp_test(dut, "X")
    assert [it.actual for it in checker.findings if it.severity == "failure"] == ["x"]
    assert not checker.finish(check=False)


@cocotb.test(skip=SIMULATOR == "ghdl")
async def a_waived_rule_passes(dut):
    checker = await after_a_lamp_test(dut, 1, waive=["tlc.output.*"])
    assert "waived" in [finding.severity for finding in checker.finish().findings]


@cocotb.test(skip=SIMULATOR == "ghdl", expect_fail=True)
async def fail_fast_ends_the_test(dut):
    checker = await after_a_lamp_test(dut, 1, fail_fast=True)
    checker.finish(check=False)


@cocotb.test(skip=SIMULATOR == "ghdl")
async def outputs_may_go_dark_in_the_heat(dut):
    checker, address, ledout = attach(dut, overtemp=dut.chip_hot, channel_overtemp=dut.led_hot)
    await dim(await reset(dut), address, ledout)
    for fault, level in [(dut.led_hot, 0b100), (dut.chip_hot, 1)]:
        fault.value = level
        await Timer(60, "us")
        fault.value = 0
    assert {"tlc.thermal.channel", "tlc.thermal.global"} <= set(checker.finish().exercised)


@cocotb.test()
async def wrong_signals_are_refused(dut):
    with pytest.raises(ledcosim.Error, match="has 16 outputs, not 2"):
        Checker("tlc59116", scl=dut.scl, sda=dut.sda, outputs=[dut.scl, dut.sda])
