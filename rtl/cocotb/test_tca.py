"""The TCA6507 core under cocotbext-i2c. Expected values are from the datasheet."""

import cocotb
from bench import ADDRESS, Bench
from cocotb.triggers import Timer

AUTO_INCREMENT = 0x10
DEFAULTS = [0x00, 0x00, 0x00, 0x44, 0x44, 0x44, 0x44, 0x44, 0xFF, 0x0F]
DARK = [0] * 7
# bench.sv shortens the 8 ms frame to 256 clocks.
CLOCKS_PER_MS = 32


@cocotb.test()
async def defaults(dut):
    bench = await Bench.start(dut)
    assert await bench.duties() == DARK
    assert await bench.read(AUTO_INCREMENT, 10) == DEFAULTS


@cocotb.test()
async def answers_only_its_own_address_and_registers(dut):
    bench = await Bench.start(dut)
    assert [
        address for address in range(128) if await bench.send([address << 1]) == [True]
    ] == [0x45]
    assert [
        command
        for command in range(16)
        if all(await bench.send([ADDRESS << 1, command]))
    ] == [*range(11)]
    await bench.stop()


@cocotb.test()
async def steady_select_states(dut):
    bench = await Bench.start(dut)
    # P0 to P5 take states 000 to 101. Bank 0 is at 25 %, bank 1 at 50 % and the master at 75 %.
    await bench.write(AUTO_INCREMENT, 0b101010, 0b001100, 0b110000)
    await bench.write(AUTO_INCREMENT | 8, 0x73, 0x0B)
    assert await bench.duties() == [0, 0, 64, 128, 256, 192, 0]


@cocotb.test()
async def double_blink(dut):
    bench = await Bench.start(dut)
    # The datasheet's example, moved to P0: 192 ms fades around 384 ms lit, then 512 or 1024 ms dark.
    await bench.write(
        AUTO_INCREMENT, 1, 1, 1, 0x30, 0x50, 0x30, 0x60, 0x80, 0xFF, 0x0F, 0x80
    )
    cycle_ms = 2 * (192 + 384 + 192) + 512 + 1024
    lit_ms = 2 * (192 // 2 + 384 + 192 // 2)
    assert (
        await bench.out0_lit_clocks(cycle_ms * CLOCKS_PER_MS) == lit_ms * CLOCKS_PER_MS
    )


@cocotb.test()
async def one_shot_fade_on_stays_lit(dut):
    bench = await Bench.start(dut)
    await bench.write(
        AUTO_INCREMENT, 0, 1, 1, 0x01, 0x44, 0x44, 0x44, 0x44, 0xFF, 0x4F, 0x08
    )
    assert await bench.read(AUTO_INCREMENT, 3) == [0, 1, 1]
    await bench.clocks(64 * CLOCKS_PER_MS)
    assert await bench.read(AUTO_INCREMENT, 3) == [0, 1, 0]
    assert await bench.duties() == [256, *DARK[1:]]


@cocotb.test()
async def enable_ignores_a_glitch_and_resets_after_60_us(dut):
    bench = await Bench.start(dut)
    await bench.write(2, 0x7F)
    for low_us, expected in [(1, [256] * 7), (60, DARK)]:
        dut.en.value = 0
        await Timer(low_us, "us")
        dut.en.value = 1
        assert await bench.duties() == expected
    assert await bench.read(AUTO_INCREMENT, 10) == DEFAULTS
