"""PyPI's tlc591xx, unmodified, drives the TLC59116 core, and the pins show what it asked for."""

import cocotb
from bench import Bench
from cocotb.task import bridge, resume
from tlc591xx import TLC59116

DARK = [0] * 16


class SimulatedBus:
    """The SMBus calls that the driver makes. Each blocks its thread while the simulation runs."""

    def __init__(self, bench):
        self.write = resume(bench.write)
        self.read = resume(bench.read)

    def write_byte_data(self, address, register, value):
        self.write(register, value, address=address)

    def write_i2c_block_data(self, address, register, values):
        self.write(register, *values, address=address)

    def read_byte_data(self, address, register):
        return self.read(register, 1, address=address)[0]


async def start(dut):
    bench = await Bench.start(dut)
    return bench, await bridge(TLC59116)(SimulatedBus(bench))


@cocotb.test()
async def set_brightness(dut):
    bench, driver = await start(dut)
    # The driver turns 255 into "fully on".
    for channel, value, duty in [
        (0, 1, 1),
        (5, 128, 128),
        (10, 254, 254),
        (15, 255, 256),
    ]:
        await bridge(driver.set_brightness)(channel, value)
        assert await bench.duties() == [
            duty if other == channel else 0 for other in range(16)
        ]
        await bridge(driver.set_brightness)(channel, 0)
    assert await bench.duties() == DARK


@cocotb.test()
async def set_all_brightness_sleep_and_wake(dut):
    bench, driver = await start(dut)
    values = [16 * channel + 3 for channel in range(16)]
    await bridge(driver.set_all_brightness)(values)
    assert await bench.duties() == values
    for call, expected in [
        (driver.sleep, DARK),
        (driver.wake, values),
        (driver.set_all_off, DARK),
    ]:
        await bridge(call)()
        assert await bench.duties() == expected


@cocotb.test()
async def set_group_dim(dut):
    bench, driver = await start(dut)
    await bridge(driver.set_brightness)(0, 128)
    await bridge(driver.set_group_dim)(0.25, [0])
    assert await bench.out0_lit_clocks(2**17) == 2**17 // 2 // 4


@cocotb.test()
async def set_group_blink(dut):
    bench, driver = await start(dut)
    await bridge(driver.set_brightness)(0, 128)
    await bridge(driver.set_group_blink)(1 / 24, 0.25, [0])
    # Dimming would light every eighth of the period alike. Blinking leaves most of them dark.
    eighths = [await bench.out0_lit_clocks(2**17) for _ in range(8)]
    assert sum(eighths) == 2**20 // 2 // 4
    assert eighths.count(0) >= 5


@cocotb.test()
async def set_iref_and_read_errors(dut):
    bench, driver = await start(dut)
    await bridge(driver.set_iref)(0x5A)
    assert dut.iref.value == 0x5A
    for channel in (0, 9, 10):
        await bridge(driver.set_brightness)(channel, 255)
    dut.open_load.value = 1 << 9
    await bench.clocks(5)
    # A flag is 1 for a channel that is on and healthy.
    assert await bridge(driver.read_errors)() == (0b001, 0b100)
