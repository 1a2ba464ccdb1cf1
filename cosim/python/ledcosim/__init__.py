"""A golden model of TI's TLC59208F, TLC59108F, TLC59116 and TCA6507 I2C LED drivers.

`Bus` stands in for `smbus2.SMBus`, `sim` plays a scenario on the model, `run` holds a core against
it, and `ledcosim.cocotb.Checker` watches a cocotb bench.
"""

from ._native import VERSION as __version__
from ._native import Error
from .bus import Attached, Bus, TrafficWarning
from .runs import Finding, Miss, Report, Story, run, sim

__all__ = [
    "Attached",
    "Bus",
    "Error",
    "Finding",
    "Miss",
    "Report",
    "Story",
    "TrafficWarning",
    "__version__",
    "run",
    "sim",
]
