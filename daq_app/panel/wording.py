"""The words and numbers of the readouts."""

import math
import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Literal

from daq_app.arrays import row_count
from daq_app.panel.snapshot import Heading, Snapshot
from daq_app.panel.units import METRIC, Units

DASH = "—"
CRACK_GAUGE, NOTCH_GAUGE = "crack gauge", "notch gauge"
"""Their names among a status's devices."""
Tone = Literal["plain", "muted", "good", "caution", "alarm"]

_STATES: dict[str, tuple[str, Tone]] = {
    "running": ("▶ Running", "good"),
    "holding": ("❚❚ Holding", "caution"),
    "finished": ("■ Finished", "plain"),
    "faulted": ("▲ Faulted", "alarm"),
    "interrupted": ("▲ Interrupted", "alarm"),
}


@dataclass(frozen=True)
class Reading:
    value: str = DASH
    detail: str = ""
    tone: Tone = "plain"


def rounded(value: float) -> str:
    """Three significant figures: all that a forecast deserves."""
    if not math.isfinite(value):
        return DASH
    value = float(f"{value:.3g}")
    return f"{value:,.0f}" if value >= 100 or value.is_integer() else f"{round(value, 2):g}"


def duration(seconds: float) -> str:
    whole = round(seconds)
    if whole < 60:
        return f"{whole} s"
    if whole < 3600:
        return f"{whole // 60} min"
    if whole < 86_400:
        return f"{whole // 3600} h {whole % 3600 // 60} min"
    return f"{whole // 86_400:,} d {whole % 86_400 // 3600} h"


def clock_time(moment: datetime, now: datetime) -> str:
    """The time of day, with the weekday or the date if it is not today."""
    days = (moment.date() - now.date()).days
    if days == 0:
        return f"{moment:%H:%M}"
    if 0 < days < 7:
        return f"{moment:%a %H:%M}"
    return f"{moment.day} {moment:%b %H:%M}" if abs(days) < 180 else f"{moment.day} {moment:%b %Y}"


def specimen_line(heading: Heading, units: Units) -> str:
    size = heading.size
    if units is not METRIC:
        size = re.sub(r"([\d.]+) mm", lambda found: units.length.text(float(found[1]), -1), size)
    return "  ·  ".join(filter(None, (heading.specimen, size)))


def readings(snapshot: Snapshot, now: datetime, units: Units = METRIC) -> dict[str, Reading]:
    """Each readout by its caption. `now` is local time."""
    numbers = {
        "Cycles": _cycles(snapshot),
        "Block": _block(snapshot),
        **({"Crack length": _crack(snapshot, units)} if snapshot.heading.cracks else {"Damage": _damage(snapshot)}),
        "Remaining life": _life(snapshot),
        "Expected end": _end(snapshot, now),
    }
    if snapshot.stale:
        numbers = {
            caption: replace(reading, tone="muted", detail="" if reading.value == DASH else "last known")
            for caption, reading in numbers.items()
        }
    return {"State": _state(snapshot), **numbers}


def notice(snapshot: Snapshot) -> Reading:
    """One line for whatever needs attention, the gravest first."""
    status = snapshot.status
    alarms = list(snapshot.problems)
    if snapshot.quiet_s is not None:
        alarms.append(f"Nothing from the runner for {duration(snapshot.quiet_s)}. The machine may still be loaded.")
    elif status.state == "interrupted":
        alarms.append("The runner ended without closing this test. Check that the machine is unloaded.")
    elif status.state == "faulted":
        alarms.append(f"Fault: {status.reason}")
    health = device_health(snapshot)
    cautions = [f"{name}: {each.detail}" for name, each in health.items() if each.tone == "alarm"]
    if status.lost_samples:
        cautions.insert(0, f"{status.lost_samples:,} samples lost")
    if snapshot.answer and not alarms:
        return Reading(snapshot.answer, tone="good")
    listening = ["Listening only: Stop ends the record and does not unload"] if status.live and status.listening else []
    if alarms or cautions:
        return Reading("▲ " + "  ·  ".join(alarms + cautions + listening), tone="alarm" if alarms else "caution")
    return Reading("  ·  ".join([*listening, "No samples lost"]), tone="muted")


def device_health(snapshot: Snapshot) -> dict[str, Reading]:
    """By device. Nothing once the test has ended."""
    status = snapshot.status

    def reading(name: str, health: str) -> Reading:
        if snapshot.stale:
            return Reading(f"? {name}", "not known", "muted")
        if health == "ok":
            return Reading(f"● {name}", health, "good")
        if name == NOTCH_GAUGE and status.initiation_cycle is not None:  # the crack breaks it, as expected
            return Reading(f"○ {name}", health, "muted")
        return Reading(f"▲ {name}", health, "alarm")

    # A test ends when its frame or force channel fails, so while it is live they are well.
    devices = {"force channel" if status.listening else "frame": "ok"} | status.devices
    return {name: reading(name, health) for name, health in devices.items()} if status.live else {}


def allowed_commands(snapshot: Snapshot) -> set[str]:
    status = snapshot.status
    if not status.live:
        broken = snapshot.history.fracture_cycle is not None
        return set() if status.state == "finished" or broken else {"resume"}
    if status.state == "running" or snapshot.stale:  # nothing adds load while the operator cannot see the result
        return {"stop"} if status.listening else {"hold", "stop"}
    return {"continue" if status.started else "start", "stop"}


def resume_question(snapshot: Snapshot) -> str:
    status = snapshot.status
    ended = f"It ended at cycle {status.cycles:,}: {status.reason}."
    if status.listening:
        return f"{ended}\n\nRecording starts again at once. Cycles run in the meantime are not counted."
    return (
        f"{ended}\n\nLoad is applied at once, and the test goes on from there. "
        "Is the cause put right, are the controller's limits set, and is everyone clear?"
    )


def _state(snapshot: Snapshot) -> Reading:
    status = snapshot.status
    if snapshot.quiet_s is not None:
        return Reading("▲ No data", f"for {duration(snapshot.quiet_s)}\nwas {status.state}", "alarm")
    if status.state == "holding" and not status.started:
        return Reading("❚❚ Ready", "Press Start\nto " + ("record" if status.listening else "apply load"), "caution")
    word, tone = _STATES[status.state]
    if status.listening and status.state == "running":
        word = "▶ Listening"
    pace = f"{rounded(status.speed)} × real time" if status.state == "running" and status.speed > 1.05 else ""
    return Reading(word, "\n".join(filter(None, (status.reason, f"test time {duration(status.time_s)}", pace))), tone)


def _cycles(snapshot: Snapshot) -> Reading:
    status = snapshot.status
    lines = []
    if status.state == "running" and status.cycles_per_second > 0:
        lines.append(f"{rounded(status.cycles_per_second)} Hz")
    damage = []
    if snapshot.heading.cracks and not snapshot.heading.precracked:
        if status.initiation_cycle is not None:
            lines.append(f"initiation at {status.initiation_cycle:,}")
        elif status.damage is not None and math.isfinite(status.damage):
            damage.append(f"damage {status.damage:.2f}")
        if status.damage_measured is not None:
            damage.append(f"{'' if damage else 'damage by '}gauge {status.damage_measured:.2f}")
    return Reading(f"{status.cycles:,}", "\n".join(", ".join(parts) for parts in (lines, damage) if parts))


def _block(snapshot: Snapshot) -> Reading:
    status = snapshot.status
    if status.block == 0:
        return Reading(detail="first steps" if status.started else "")
    size = f"\nof {status.cycles_per_block:,.0f} cycles" if status.cycles_per_block else ""
    return Reading(f"{status.block:,}", f"{math.floor(100 * status.block_fraction)} % done{size}")


def _damage(snapshot: Snapshot) -> Reading:
    damage = snapshot.status.damage
    if damage is None or not math.isfinite(damage):
        return Reading(detail="no life model")
    return Reading(f"{damage:.2f}", "the model expects\nfailure at 1")


def _crack(snapshot: Snapshot, units: Units) -> Reading:
    length_mm, sigma_mm = snapshot.status.crack_length_mm, snapshot.status.crack_sigma_mm
    if length_mm is None or not math.isfinite(length_mm):
        return Reading(detail="no reading")
    heading, length, crack = snapshot.heading, units.length, snapshot.history.crack
    lines = []
    if sigma_mm is not None and math.isfinite(sigma_mm):
        lines.append(f"± {length.text(max(sigma_mm, 0.001), 1)} (1σ)")
    if snapshot.status.devices.get(CRACK_GAUGE, "ok") != "ok" and row_count(crack):
        lines.append(f"last read at cycle {crack['cycle'][-1]:,.0f}")
        return Reading(length.text(length_mm), "\n".join(lines), "caution")
    word, from_mm = ("grown", heading.start_length_mm) if heading.precracked else ("extension", heading.notch_depth_mm)
    return Reading(length.text(length_mm), "\n".join([*lines, f"{word} {length.text(length_mm - from_mm)}"]))


def _life(snapshot: Snapshot) -> Reading:
    status, broke_at = snapshot.status, snapshot.history.fracture_cycle
    if broke_at is not None:
        return Reading("Broken", f"at cycle {broke_at:,}")
    life = status.remaining_cycles
    if life is None or not math.isfinite(life["p50"]):
        return Reading(detail="no forecast")
    detail = f"90 % band {rounded(life['p05'])} to {rounded(life['p95'])}"
    if status.cycles_per_block > 0:
        low, median, high = (rounded(life[key] / status.cycles_per_block) for key in ("p05", "p50", "p95"))
        detail += f"\n{median} blocks ({low} to {high})"
    return Reading(f"{rounded(life['p50'])} cycles", detail)


def _end(snapshot: Snapshot, now: datetime) -> Reading:
    status, life = snapshot.status, snapshot.status.remaining_cycles
    if not status.live or snapshot.history.fracture_cycle is not None:
        return Reading(detail="the test has ended")
    per_second = status.cycles_per_second * status.speed
    if life is None or snapshot.stale or not per_second > 0 or not math.isfinite(life["p50"]):
        return Reading()
    seconds = [life[key] / per_second for key in ("p05", "p50", "p95")]
    if status.state != "running":
        return Reading(detail=f"after {duration(seconds[1])}\nof cycling")
    early, median, late = (_clock_time_in(wait_s, now) for wait_s in seconds)
    return Reading(median, f"in {duration(seconds[1])}\n{early} to {late}")


def _clock_time_in(wait_s: float, now: datetime) -> str:
    if not wait_s < 10 * 365 * 86_400:
        return "over 10 years"
    # astimezone applies the daylight saving of that day.
    return clock_time((now + timedelta(seconds=wait_s)).astimezone(), now)
