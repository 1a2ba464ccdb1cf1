"""PyPI's tlc591xx, unmodified, on the model. scripts/signoff.d/wheel runs this."""

import errno

import pytest
import tlc591xx

import ledcosim


@pytest.fixture
def board(monkeypatch):
    """The driver opens bus 1 itself, as it would on a board."""
    bus = ledcosim.Bus()
    leds = bus.attach("tlc59116", 0x60)
    monkeypatch.setattr(tlc591xx, "SMBus", lambda *_: bus)
    monkeypatch.setattr("time.sleep", bus.wait)
    return bus, leds, tlc591xx.TLC59116(1)


def duties(leds):
    return [leds.duty(output) * 256 for output in range(16)]


def test_brightness_sleep_and_wake(board):
    _, leds, driver = board
    values = [16 * output + 3 for output in range(16)]
    driver.set_all_brightness(values)
    assert duties(leds) == values
    driver.sleep()
    assert duties(leds) == [0] * 16
    driver.wake()
    # The driver turns 255 into "fully on".
    driver.set_brightness(15, 255)
    assert duties(leds) == [*values[:15], 256]


def test_dimming_and_blinking(board):
    bus, leds, driver = board
    driver.set_brightness(0, 128)
    driver.set_group_dim(0.25, [0])
    assert leds.duty(0) == leds.brightness(0) == 1 / 8
    driver.set_group_blink(1.0, 0.25, [0])
    seen = []
    for _ in range(100):
        bus.wait(0.01)
        seen.append(leds.brightness(0))
    assert set(seen) == {0, 0.5}
    assert seen.count(0.5) == pytest.approx(25, abs=1)


def test_current_and_errors(board):
    _, leds, driver = board
    driver.set_iref(0x5A)
    assert leds.register(0x1C) == 0x5A
    for output in (0, 9, 10):
        driver.set_brightness(output, 255)
    leds.set_fault("open-load", True, output=9)
    # A flag is 1 for a channel that is on and healthy.
    assert driver.read_errors() == (0b001, 0b100)


def test_a_missing_chip():
    with pytest.raises(OSError) as raised:
        tlc591xx.TLC59116(ledcosim.Bus())
    assert raised.value.errno == errno.ENXIO
