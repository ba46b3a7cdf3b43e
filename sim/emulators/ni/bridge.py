"""A quarter bridge on an NI 9237, and what DAQmx makes of its voltage."""

import math

import numpy as np

from sim.emulators.ni.tasks import Channel, NiError
from sim.spec import Floats

GAUGE_FACTOR = 2.1
GAUGE_OHM = 350.0
LEAD_OHM = 2.0
SHUNT_OHM = 100e3
INITIAL_VOLTAGE, GAIN_ADJUST = 0x17ED, 0x193F

_IMBALANCE = 3e-4  # V/V
_SENSITIVITY = 0.98  # the error that only a shunt finds
_RANGE = 0.025  # V/V


def coerce_rate(rate_hz: float) -> float:
    if rate_hz > 50e3:
        raise NiError(-200077, "Requested value is not a supported value for this property: SampClk.Rate")
    return 50e3 / min(math.floor(50e3 / rate_hz + 1e-9), 31)


def delay_s(rate_hz: float) -> float:
    return (40 + 5 / 512) / rate_hz + 4.5e-6


def ratio(strain: Floats, *, shunted: bool = False) -> Floats:
    """The output in V/V. A lead is in series with the gauge, and another with the completion resistor."""
    gauge_ohm = GAUGE_OHM * (1 + GAUGE_FACTOR * np.nan_to_num(strain, nan=1.0)) + LEAD_OHM
    completion_ohm = (1 / (1 / GAUGE_OHM + 1 / SHUNT_OHM) if shunted else GAUGE_OHM) + LEAD_OHM
    return np.clip(_IMBALANCE + _SENSITIVITY * (0.5 - gauge_ohm / (gauge_ohm + completion_ohm)), -_RANGE, _RANGE)


def scaled(channel: Channel, output: Floats) -> Floats:
    """Strain, from the gauge's data as the client gave them."""
    given = channel.request
    change = output - channel.settings.get(INITIAL_VOLTAGE, 0.0) / given.voltage_excit_val
    leads = 1 + given.lead_wire_resistance / given.nominal_gage_resistance
    strain = -4 * change / (given.gage_factor * (1 + 2 * change)) * leads
    return np.asarray(strain * channel.settings.get(GAIN_ADJUST, 1.0))


def shunt_gain(channel: Channel, strain: Floats, shunt_ohm: float) -> float:
    given = channel.request
    channel.settings[GAIN_ADJUST] = 1.0
    measured = float(np.mean(scaled(channel, ratio(strain, shunted=True)) - scaled(channel, ratio(strain))))
    gain = float(given.nominal_gage_resistance / (given.gage_factor * shunt_ohm) / measured)
    if not 0.5 < gain < 2:
        raise NiError(-201493, "Shunt calibration failed. The calculated gain adjust is out of range.")
    return gain
