"""From the rig file to the NI drivers, which are imported only when a rig has them."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from daq_app.setup import FatigueTest, RigSetup
from daq_app.setup.devices import ni as tables
from drivers.contracts import LoadFrame
from drivers.ni.wiring import Bridge, CommandWiring, DaqWiring, Line, PulseWiring, Voltage

if TYPE_CHECKING:
    from drivers.ni.daq import NiDaq


def build_daq(rig: RigSetup, test: FatigueTest | None = None) -> "NiDaq":
    """A specimen that starts cracked has no gauge at its notch, so that input is left out."""
    from drivers.ni.daq import NiDaq

    daq = rig.daq
    assert isinstance(daq, tables.NiDaq)
    inputs: list[Voltage | Bridge] = [_voltage("force_N", daq.force)]
    if daq.displacement:
        inputs.append(_voltage("displacement_mm", daq.displacement))
    if test is None or test.specimen.initial_crack_length_mm is None:
        if daq.bridge:
            inputs.append(Bridge(name="strain", **dict(daq.bridge)))
        if daq.strain:
            inputs.append(_voltage("strain", daq.strain))
    inputs += [_voltage(extra.name, extra) for extra in daq.extra]
    return NiDaq(DaqWiring(daq.device, tuple(inputs), daq.sample_rate_hz, daq.server, daq.timeout_s))


def build_frame(rig: RigSetup, daq: "NiDaq") -> LoadFrame:
    from drivers.ni.analog import AnalogFrame
    from drivers.ni.listen import ListenFrame

    frame = rig.frame
    if isinstance(frame, tables.ListenFrame):
        return ListenFrame(
            daq, _line(frame.stop) if frame.stop else None, _line(frame.interlock) if frame.interlock else None
        )
    assert isinstance(frame, tables.AnalogFrame)
    by_force = frame.control == "force"
    wiring = CommandWiring(
        channel=frame.command.channel,
        unit="N" if by_force else "mm",
        per_volt=frame.command.polarity * frame.command.per_volt,
        least=frame.min_force_N if by_force else -frame.reach_mm,
        most=frame.max_force_N if by_force else frame.reach_mm,
        run=_line(frame.run),
        interlock=_line(frame.interlock),
        heartbeat=Line(frame.heartbeat) if frame.heartbeat else None,
        range_V=frame.command.range_V,
        ramp_s=frame.fallback_ramp_s,
    )
    return AnalogFrame(daq, wiring)


def build_pulse(rig: RigSetup, daq: "NiDaq") -> Callable[[int], int] | None:
    from drivers.ni.pulse import Pulse

    assert isinstance(rig.daq, tables.NiDaq)
    return Pulse(daq, PulseWiring(**dict(rig.daq.strobe))) if rig.daq.strobe else None


def _voltage(name: str, table: tables.VoltageInput) -> Voltage:
    per_volt = table.polarity * table.per_volt
    return Voltage(name, table.channel, per_volt, table.offset_V, table.range_V, table.terminals, table.delay_s)


def _line(table: tables.Line) -> Line:
    return Line(table.line, active_high=table.active == "high")
