"""A test's status in words, for a terminal."""

from datetime import datetime, timedelta

from daq_app.status import Status

_FARTHEST_END = timedelta(days=3650)


def readouts(status: Status) -> dict[str, str]:
    lines = {
        "State": f"{status.state} ({status.reason})" if status.reason else status.state,
        "Cycles": f"{status.cycles:,}",
        "Block": f"{status.block:,} ({status.block_fraction:.0%} done)" if status.block else "not yet begun",
        "Test time": str(timedelta(seconds=round(status.time_s))),
        "Crack length": _crack(status),
        "Remaining": _remaining(status),
    }
    if status.lost_samples:
        lines["Lost samples"] = f"{status.lost_samples:,}"
    return lines | {name: health for name, health in status.devices.items() if health != "ok"}


def describe(status: Status) -> str:
    return "\n".join(f"{name + ':':<14}{text}" for name, text in readouts(status).items())


def _crack(status: Status) -> str:
    if status.crack_length_mm is None:
        return "not measured"
    text = f"{status.crack_length_mm:.2f} mm"
    if status.precracked:
        return text
    if status.initiation_cycle is None:
        return f"{text}, no crack yet" + ("" if status.damage is None else f" (damage {status.damage:.2f})")
    return f"{text}, started at cycle {status.initiation_cycle:,}" if status.initiation_cycle else text


def _remaining(status: Status) -> str:
    remaining = status.remaining_cycles
    if remaining is None:
        return "no forecast"
    if remaining["p95"] == 0:
        return "none"
    text = f"{remaining['p50']:,.0f} cycles (90 %: {remaining['p05']:,.0f} to {remaining['p95']:,.0f})"
    if status.state == "running" and status.cycles_per_second > 0:
        left_s = remaining["p50"] / status.cycles_per_second / status.speed
        if left_s < _FARTHEST_END.total_seconds():
            text += f", ends about {datetime.fromtimestamp(status.wall_time_s + left_s).astimezone():%a %d %b %H:%M}"
    return text
