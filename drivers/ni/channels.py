"""Setting up one analog input, and calibrating a bridge."""

from collections.abc import Mapping
from typing import Any

from nidaqmx import errors
from nidaqmx.constants import DigitalWidthUnits, StrainGageBridgeType, TerminalConfiguration

from drivers.contracts import DeviceError
from drivers.ni.wiring import Bridge, Voltage

_TERMINALS = {
    "default": TerminalConfiguration.DEFAULT,
    "differential": TerminalConfiguration.DIFF,
    "rse": TerminalConfiguration.RSE,
    "nrse": TerminalConfiguration.NRSE,
}
_BRIDGES = {
    "quarter": StrainGageBridgeType.QUARTER_BRIDGE_I,
    "half": StrainGageBridgeType.HALF_BRIDGE_I,
    "full": StrainGageBridgeType.FULL_BRIDGE_III,
}
_NO_SUCH_PROPERTY = (-200452, -200197)
_MOST_GAIN_ERROR = 0.1  # leads and tolerances explain a few per cent
_MOST_IMBALANCE = 0.01  # V/V: 2 % strain on a quarter bridge


def add_input(task: Any, wired: Voltage | Bridge) -> Any:
    if isinstance(wired, Voltage):
        return task.ai_channels.add_ai_voltage_chan(
            wired.channel, terminal_config=_TERMINALS[wired.terminals], min_val=-wired.range_V, max_val=wired.range_V
        )
    return task.ai_channels.add_ai_strain_gage_chan(
        wired.channel,
        min_val=-wired.range,
        max_val=wired.range,
        strain_config=_BRIDGES[wired.wiring],
        voltage_excit_val=wired.excitation_V,
        gage_factor=wired.gauge_factor,
        nominal_gage_resistance=wired.resistance_ohm,
        poisson_ratio=wired.poisson_ratio,
        lead_wire_resistance=wired.lead_resistance_ohm,
    )


def converter_delay_s(channel: Any, model: str, rate_hz: float) -> float:
    """As the module reports it. One that reports none is taken to have none, unless its data sheet is known."""
    try:
        delay, units = float(channel.ai_filter_delay), channel.ai_filter_delay_units
    except errors.DaqError as error:
        if error.error_code not in _NO_SUCH_PROPERTY:
            raise
        return (40 + 5 / 512) / rate_hz + 4.5e-6 if "9237" in model else 0.0
    return delay if units == DigitalWidthUnits.SECONDS else delay / rate_hz


def calibrate_bridge(task: Any, channel: Any, bridge: Bridge) -> dict[str, float]:
    found = {}
    if bridge.zero:
        task.perform_bridge_offset_nulling_cal(bridge.channel)
        found["zero_V"] = float(channel.ai_bridge_initial_voltage)
        if not abs(found["zero_V"]) <= _MOST_IMBALANCE * bridge.excitation_V:
            raise DeviceError(
                f"NI DAQ, {bridge.channel}: the unloaded bridge gives {1e3 * found['zero_V'] / bridge.excitation_V:.1f}"
                " mV/V. Check the gauge, its leads and the completion resistor."
            )
    if bridge.shunt_ohm is not None:
        task.perform_strain_shunt_cal(bridge.channel, shunt_resistor_value=bridge.shunt_ohm)
        found["gain"] = float(channel.ai_bridge_shunt_cal_gain_adjust)
        if not abs(found["gain"] - 1) <= _MOST_GAIN_ERROR:
            raise DeviceError(
                f"NI DAQ, {bridge.channel}: the shunt asks for a gain of {found['gain']:.3f}. "
                "Check the wiring, and resistance, lead_resistance and shunt in the rig file."
            )
    return found


def restore_bridge(channel: Any, found: Mapping[str, float]) -> None:
    if "zero_V" in found:
        channel.ai_bridge_initial_voltage = found["zero_V"]
    if "gain" in found:
        channel.ai_bridge_shunt_cal_gain_adjust = found["gain"]
