"""`Bus` against the datasheets, and against smbus2's own code."""

import errno
import inspect
import random
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
import smbus2
from smbus2 import i2c_msg
from smbus2 import smbus2 as source

import ledcosim

MODE1, PWM0, LEDOUT0 = 0x00, 0x02, 0x14


def awake(*addresses, **settings):
    bus = ledcosim.Bus(**settings)
    chips = [bus.attach("tlc59116", address) for address in addresses]
    bus.write_byte_data(0x68, MODE1, 0x01)
    bus.wait(0.001)
    return bus, *chips


def errno_of(call, *arguments):
    with pytest.raises(OSError) as raised:
        call(*arguments)
    return raised.value.errno


def test_it_has_all_that_smbus2_has_with_the_same_parameters():
    def parameters(function):
        given = inspect.signature(function).parameters.values()
        return [(it.name, it.kind, it.default) for it in given if it.kind != it.KEYWORD_ONLY]

    for name, theirs in vars(smbus2.SMBus).items():
        if inspect.isfunction(theirs) and (name.startswith("__") or not name.startswith("_")):
            assert parameters(getattr(ledcosim.Bus, name)) == parameters(theirs), name
    assert {name for name in dir(smbus2.SMBus()) if name[0] != "_"} <= set(dir(ledcosim.Bus()))
    assert ledcosim.Bus().funcs & smbus2.I2cFunc.SMBUS_EMUL == smbus2.I2cFunc.SMBUS_EMUL


class Kernel:
    """Serves smbus2's ioctls with plain messages, as the SMBus specification lays them out."""

    def __init__(self, bus):
        self.bus = bus

    def __call__(self, _file, request, argument):
        if request in (source.I2C_SLAVE, source.I2C_SLAVE_FORCE):
            if argument > 0x7F:
                raise OSError(errno.EINVAL, "")
            self.address = argument
            return
        data = argument.data.contents
        count = data.block[0]
        reads = argument.read_write == source.I2C_SMBUS_READ
        payload, start = {
            source.I2C_SMBUS_QUICK: ([], 0),
            source.I2C_SMBUS_BYTE: ([0] * reads, 0),
            source.I2C_SMBUS_BYTE_DATA: (data.block[:1], 0),
            source.I2C_SMBUS_WORD_DATA: (data.block[:2], 0),
            source.I2C_SMBUS_PROC_CALL: (data.block[:2], 0),
            source.I2C_SMBUS_BLOCK_DATA: (data.block[: count + 1], 0),
            source.I2C_SMBUS_I2C_BLOCK_DATA: (data.block[1 : count + 1], 1),
        }[argument.size]
        is_bare = argument.size == source.I2C_SMBUS_QUICK or argument.size == 1 and reads
        sent = ([] if is_bare else [argument.command]) + ([] if reads else payload)
        messages = [] if is_bare and reads else [i2c_msg.write(self.address, sent)]
        if reads or argument.size == source.I2C_SMBUS_PROC_CALL:
            self.bus.i2c_rdwr(*messages, answer := i2c_msg.read(self.address, len(payload)))
            data.block[start : start + len(payload)] = list(answer)
        else:
            self.bus.i2c_rdwr(*messages)


def test_random_calls_do_what_they_do_through_smbus2(monkeypatch):
    ours, our_chip = awake(0x60)
    lower, their_chip = awake(0x60)
    monkeypatch.setattr(source, "ioctl", Kernel(lower))
    theirs = smbus2.SMBus()
    dice = random.Random(1)

    def outcome(bus, name, arguments):
        try:
            return getattr(bus, name)(*arguments)
        except (OSError, ValueError, TypeError) as error:
            return type(error), getattr(error, "errno", None)

    seen = set()
    for _ in range(600):
        register = dice.choice([0x80, 0xA0, 0, 0x100]) | dice.randrange(0x20)
        value = dice.choice([dice.randrange(-5, 70_000), dice.randrange(256), 1.5])
        block = [dice.randrange(300) for _ in range(dice.choice([0, 1, 5, 32, 33]))]
        name, *arguments = dice.choice(
            [
                ("write_quick",),
                ("read_byte",),
                ("write_byte", register),
                ("read_byte_data", register),
                ("write_byte_data", register, value),
                ("read_word_data", register),
                ("write_word_data", register, value),
                ("process_call", register, value),
                ("write_block_data", register, block),
                ("read_i2c_block_data", register, len(block)),
                ("write_i2c_block_data", register, block),
            ]
        )
        address = dice.choice([0x60] * 8 + [0x61, 0xC0])
        if address == 0xC0 and (value == 1.5 or len(block) > 32):
            continue
        result = outcome(ours, name, [address, *arguments])
        assert result == outcome(theirs, name, [address, *arguments]), (name, arguments)
        assert ours.elapsed() == lower.elapsed()
        assert [*map(our_chip.register, range(31))] == [*map(their_chip.register, range(31))]
        seen.add(result if isinstance(result, tuple) else None)
    errors = {(OSError, number) for number in (errno.ENXIO, errno.EIO, errno.EINVAL)}
    assert seen == {None, (ValueError, None), (TypeError, None), *errors}


def test_a_nack_gives_the_adapters_error():
    bus, leds = awake(0x60)
    assert errno_of(bus.write_quick, 0x61) == errno.ENXIO
    assert errno_of(bus.write_i2c_block_data, 0x6B, 0xA5, [0x00]) == errno.EIO
    assert errno_of(bus.read_byte, 0xC0) == errno.EINVAL
    assert [it.kind for it in leds.take_warnings()] == ["reset-cancelled", "eight-bit-address"]
    bus, _ = awake(0x60, nack_errno=errno.EREMOTEIO)
    assert errno_of(bus.write_quick, 0x61) == errno.EREMOTEIO


def test_block_reads_take_their_count_from_the_chip():
    bus, _ = awake(0x60)
    bus.write_block_data(0x60, 0x80 | PWM0, [7, 8])
    assert bus.read_block_data(0x60, 0x80 | PWM0) == [7, 8]
    assert errno_of(bus.read_block_data, 0x60, PWM0 + 5) == errno.EPROTO
    bus.write_i2c_block_data(0x60, 0x80 | PWM0 + 2, [1, 9])
    assert bus.block_process_call(0x60, 0x80 | PWM0, [4]) == [9]


def test_a_checksum_is_data_to_the_chip():
    bus, leds = awake(0x60)
    bus.pec = True
    bus.write_byte(0x60, PWM0)
    # The CRC-8 of C0 02.
    assert leds.register(PWM0) == 0xE3
    assert errno_of(bus.read_byte_data, 0x60, PWM0) == errno.EBADMSG


def test_messages_to_two_chips_apply_at_their_one_stop():
    bus, first, second = awake(0x60, 0x61)
    bus.write_byte_data(0x68, LEDOUT0, 0x02)
    answer = i2c_msg.read(0x61, 2)
    bus.i2c_rdwr(
        i2c_msg.write(0x60, [PWM0, 0x40]),
        i2c_msg.write(0x61, [PWM0, 0x80]),
        i2c_msg.write(0x61, [0x80 | 0x18]),
        answer,
    )
    assert (first.duty(0), second.duty(0), list(answer)) == (0.25, 0.5, [0xD2, 0xD4])
    # A repeated START in place of its STOP cancels a software reset.
    bus.i2c_rdwr(i2c_msg.write(0x6B, [0xA5, 0x5A]), i2c_msg.write(0x60, []))
    assert first.duty(0) == 0.25
    assert errno_of(bus.i2c_rdwr) == errno.EINVAL
    assert errno_of(bus.i2c_rdwr, *[answer] * 43) == errno.EINVAL


def test_time_passes_for_a_blinking_output():
    bus = ledcosim.Bus()
    leds = bus.attach("tca6507")
    # On for 128 ms and off for 128 ms, with no fades, from the start of the cycle.
    bus.write_i2c_block_data(0x45, 0x10, [0, 1, 1, 0, 2, 0, 2, 2, 0xFF, 0x0F, 0x08])
    bus.wait(0.064)
    assert (leds.is_lit(0), leds.brightness(0), leds.duty(0)) == (True, 1, 0.5)
    bus.wait(timedelta(milliseconds=128))
    assert (leds.is_lit(0), leds.brightness(0)) == (False, 0)
    assert bus.elapsed() == pytest.approx(0.192, abs=0.001)


def test_faults_and_reset():
    bus, leds = awake(0x60)
    bus.write_byte_data(0x60, LEDOUT0, 0x05)
    leds.set_fault("open-load", True, output=1)
    assert bus.read_byte_data(0x60, 0x1D) == 0x01
    assert leds.current_ma(931) == pytest.approx(20, abs=0.2)
    leds.reset()
    assert (leds.chip(), leds.register(LEDOUT0), leds.register(31)) == ("tlc59116", 0, None)


def test_any_thread_may_use_the_bus():
    bus, leds = awake(0x60)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda number: bus.write_byte_data(0x60, PWM0 + number, number), range(16)))
    assert [leds.register(PWM0 + number) for number in range(16)] == list(range(16))


def test_wrong_arguments_raise_ordinary_exceptions():
    bus, leds = awake(0x60)
    for error, words, call in [
        (IndexError, "no output 16", lambda: leds.duty(16)),
        (IndexError, "no output -1", lambda: leds.is_lit(-1)),
        (ledcosim.Error, "unknown chip", lambda: bus.attach("tlc5940")),
        (ledcosim.Error, "8-bit form of 0x60", lambda: bus.attach("tlc59116", 0xC0)),
        (ledcosim.Error, "no option", lambda: bus.attach("tca6507", options={"wrap": "eflag2"})),
        (ledcosim.Error, "cannot wait", lambda: bus.wait(float("nan"))),
        (ledcosim.Error, "unknown fault", lambda: leds.set_fault("smoke", True)),
    ]:
        with pytest.raises(error, match=words):
            call()
    bus.wait(float("inf"))
    assert bus.elapsed() == 50 * 24 * 3600
