"""An ordinary cocotb test under cocotbext-i2c's controller, with ledcosim's checker added."""

import cocotb
from cocotb.triggers import Timer
from cocotbext.i2c import I2cMaster

from ledcosim.cocotb import Checker


def attach(dut, **settings):
    """A checker for the core in this bench, and the core's address and first LEDOUT register."""
    pins = {"scl": dut.scl, "sda": dut.sda, "reset": dut.rst, "reset_active_high": True}
    if hasattr(dut, "led_n"):
        return Checker("tlc59108f", 0x40, outputs=dut.led_n, **pins, **settings), 0x40, 0x0C
    # pixel16's outputs are high when lit, and OUT0 is the top bit.
    pins |= {"outputs_active_high": True, "outputs_reversed": True}
    return Checker("tlc59116", 0x60, outputs=dut.led, **pins, **settings), 0x60, 0x14


async def reset(dut):
    i2c = I2cMaster(sda=dut.sda, sda_o=dut.sda_o, scl=dut.scl, scl_o=dut.scl_o, speed=400e3)
    dut.rst.value = 1
    await Timer(5, "us")
    dut.rst.value = 0
    await Timer(5, "us")
    return i2c


async def write(i2c, address, *data):
    await i2c.write(address, data)
    await i2c.send_stop()


async def dim(i2c, address, ledout):
    await write(i2c, address, 0x00, 0x01)  # MODE1: oscillator on
    await Timer(500, "us")
    await write(i2c, address, 0xA2, 0x40, 0xC0)  # PWM0 and PWM1, by auto-increment
    await write(i2c, address, ledout, 0x1A)  # OUT0 and OUT1 follow them, and OUT2 is on
    await i2c.write(address, [0xA2])
    values = await i2c.read(address, 2)
    await i2c.send_stop()
    return list(values)


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def dims_two_leds(dut):
    checker, address, ledout = attach(dut)
    i2c = await reset(dut)
    await dim(i2c, address, ledout)
    assert "tlc.pwm.duty" in checker.finish().exercised
