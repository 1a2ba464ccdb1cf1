"""A driver against the model, a scenario on it, and a core against it. Run it with `pytest`."""

import errno
from pathlib import Path

import pytest

import ledcosim

CORES = Path(__file__).resolve().parents[2] / "cores"


class Dimmer:
    """The driver under test. On a board it would be given `smbus2.SMBus(1)`."""

    def __init__(self, bus, address):
        self.bus = bus
        self.address = address

    def wake(self):
        self.bus.write_byte_data(self.address, 0x00, 0x01)

    def dim_first_led(self, share):
        self.bus.write_byte_data(self.address, 0x02, round(share * 256))
        self.bus.write_byte_data(self.address, 0x14, 0x02)


def test_the_led_dims():
    bus = ledcosim.Bus()
    leds = bus.attach("tlc59116", 0x60)
    dimmer = Dimmer(bus, 0x60)
    dimmer.wake()
    bus.wait(500e-6)
    dimmer.dim_first_led(0.25)
    assert leds.duty(0) == 0.25
    assert leds.take_warnings() == []


def test_forgetting_to_wake_the_chip_gives_a_warning():
    bus = ledcosim.Bus()
    leds = bus.attach("tlc59116", 0x60)
    Dimmer(bus, 0x60).dim_first_led(0.25)
    assert leds.duty(0) == 0
    assert [warning.kind for warning in leds.take_warnings()] == ["oscillator-off"]


def test_a_missing_chip_is_an_os_error():
    with pytest.raises(OSError) as raised:
        Dimmer(ledcosim.Bus(), 0x60).wake()
    assert raised.value.errno == errno.ENXIO


def test_a_scenario_meets_its_expectations():
    assert ledcosim.sim("drivers/npm-tlc59116").findings == []


def test_the_core_keeps_a_rule():
    report = ledcosim.run(dut=CORES / "pixel16", rules="tlc.swrst.read")
    assert report.findings == []
    assert report.rules["tlc59116"]["tlc.swrst.read"] == "passed"
