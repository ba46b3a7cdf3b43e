"""The `[crack_gauge]` table as a potential-drop driver."""

from typing import Literal

from daq_app.errors import InputError
from daq_app.setup import RigSetup
from daq_app.setup.devices.potential_drop import ChannelGauge, MeterGauge, MeterKeys, SourceKeys
from drivers.contracts import CrackGauge, Daq
from drivers.potential_drop.channel_gauge import AmplifiedChannel, ChannelSettings, DaqChannelGauge
from drivers.potential_drop.meter_gauge import GaugeSettings, NanovoltGauge
from drivers.potential_drop.meters import KEITHLEY_2182A, KEYSIGHT_34420A, MeterSettings
from drivers.potential_drop.sources import KEITHLEY_2400, KEPCO_BOP, SourceSettings
from drivers.transport import Line, Serial, Visa

_METERS = {"keithley-2182a": KEITHLEY_2182A, "keysight-34420a": KEYSIGHT_34420A}
_SOURCES = {"kepco-bop": KEPCO_BOP, "keithley-2400": KEITHLEY_2400}
_PARITIES: dict[str, Literal["N", "E", "O"]] = {"none": "N", "even": "E", "odd": "O"}
_LONGEST_SPAN_S = 2.0  # well within what the runner remembers of the force


def build_gauge(rig: RigSetup, daq: Daq) -> tuple[Daq, CrackGauge]:
    """Read samples through the DAQ that comes back: a gauge on a channel sees them that way."""
    keys = rig.crack_gauge
    if isinstance(keys, MeterGauge):
        return daq, NanovoltGauge(_meter_settings(keys))
    assert isinstance(keys, ChannelGauge)
    inputs = [name for name in daq.channels if name.endswith("_V")]
    for key, name in (("channel", keys.channel), ("reference_channel", keys.reference_channel)):
        if name is not None and name not in inputs:
            raise InputError(
                f'{rig.source}, crack_gauge.{key}: "{name}" is not among the DAQ\'s inputs in volts '
                f"({', '.join(inputs) or 'it has none'}). Add it as a [[daq.extra]] table, with a name that ends in _V."
            )
    gauge = DaqChannelGauge(daq, _channel_settings(keys))
    return gauge.daq, gauge


def _meter_settings(keys: MeterGauge) -> GaugeSettings:
    meter, source = keys.meter, keys.source
    return GaugeSettings(
        MeterSettings(_METERS[meter.model], _line(meter), meter.nplc, meter.range_V),
        SourceSettings(_SOURCES[source.model], _line(source), source.current_A, source.compliance_V)
        if source
        else None,
        keys.reference,
        keys.settle_s,
    )


def _line(keys: MeterKeys | SourceKeys) -> Line:
    address: Visa | Serial
    if keys.port is None:
        address = Visa(keys.resource or "", keys.visa_library)
    else:
        stop_bits = keys.stop_bits or (2 if keys.model == "keysight-34420a" else 1)
        handshake = keys.handshake or ("xon-xoff" if keys.model == "kepco-bop" else "none")
        address = Serial(keys.port, keys.baud, keys.data_bits, _PARITIES[keys.parity], stop_bits, handshake)
    end = "\r" if keys.terminator == "CR" else "\n"
    return Line(address, end, end, keys.timeout_s)


def _channel_settings(keys: ChannelGauge) -> ChannelSettings:
    reference = None
    if keys.reference_channel:
        gain = keys.reference_gain or keys.gain
        reference = AmplifiedChannel(keys.reference_channel, gain, keys.reference_offset_V, keys.full_scale_V)
    active = AmplifiedChannel(keys.channel, keys.gain, keys.offset_V, keys.full_scale_V)
    return ChannelSettings(active, reference, span_s=min(keys.interval_s, _LONGEST_SPAN_S))
