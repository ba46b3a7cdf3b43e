"""What an operator may ask of a running test. A request that is refused changes nothing."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any

from pydantic import ConfigDict, Field, ValidationError, validate_call

from daq_app.analysis.crack_rows import manual_reply
from daq_app.runner.control import Control, Ending, Phase
from daq_app.runner.eye import Eye
from daq_app.runner.revision import in_words, objections
from daq_app.setup.specimen import crack_fits

_Positive = Annotated[float, Field(gt=0)]
_Count = Annotated[int, Field(ge=1, le=10**12)]
_checked = validate_call(config=ConfigDict(strict=True, allow_inf_nan=False))


class Refusal(Exception):
    pass


class Desk:
    def __init__(self, control: Control) -> None:
        self._control = control
        self._observer = control.observer
        self._requests: dict[str, Callable[..., str]] = {
            "start": self.proceed,
            "continue": self.proceed,
            "hold": self.hold,
            "stop": self.stop,
            "note": self.note,
            "acknowledge": self.acknowledge,
            "reading": self.reading,
            "tip": self.tip,
            "view": self.view,
            "picture": self.picture,
            "set": self.change,
        }

    def obey(self, command: str, arguments: dict[str, Any]) -> tuple[bool, str]:
        """Whether it was taken, and words for whoever gave it."""
        if command not in self._requests:
            return False, f"Refused: unknown command {command!r}."
        if (ending := self._control.ending) and command not in ("note", "acknowledge"):
            return command == "stop", f"The test is ending: {ending.reason}."
        try:
            return True, _checked(self._requests[command])(**arguments)
        except ValidationError as error:
            causes = (f"{'.'.join(map(str, each['loc']))}: {each['msg'].lower()}" for each in error.errors())
            return False, f"Refused: {'; '.join(causes)}."
        except Refusal as refusal:
            return False, str(refusal)

    def proceed(self) -> str:
        if self._control.phase is Phase.RUNNING:
            return "The test is already running."
        self._control.proceed("the operator")
        return "Running."

    def hold(self) -> str:
        if not self._control.parts.drive.commands:
            raise Refusal("This rig is only listened to. Hold the test in the software that runs it.")
        if self._control.phase is not Phase.RUNNING:
            return "The test is already holding."
        self._control.hold("held by the operator")
        return "Holding."

    def stop(self) -> str:
        return self.stop_for("the operator")

    def stop_for(self, whom: str) -> str:
        self._control.end(Ending("finished", f"stopped by {whom}", "operator"))
        self._observer.event("stop", f"Stopped by {whom}")
        return "Unloading." if self._control.parts.drive.commands else "Closing the record."

    def note(self, text: Annotated[str, Field(min_length=1, max_length=10_000)]) -> str:
        self._observer.event("note", text)
        return "Noted."

    def acknowledge(self) -> str:
        self._observer.event("acknowledge", "The operator has seen the alarms so far")
        return "Acknowledged."

    def reading(self, length_mm: _Positive, sigma_mm: _Positive | None = None) -> str:
        return self._take_reading(length_mm, sigma_mm, "typed")

    def tip(self, x_px: float, y_px: float) -> str:
        extension_mm = self._eye.extension_at(x_px, y_px)
        if math.isnan(extension_mm):
            raise Refusal("Set the notch root on the picture first.")
        return self._take_reading(self._control.parts.test.specimen.notch_depth_mm + extension_mm, None, "clicked")

    def view(
        self, scale_mm_per_px: _Positive | None = None, root_x_px: float | None = None, root_y_px: float | None = None
    ) -> str:
        if (root_x_px is None) != (root_y_px is None):
            raise Refusal("The notch root needs both x and y.")
        view = replace(self._eye.view, scale_mm_per_px=scale_mm_per_px or self._eye.view.scale_mm_per_px)
        text = f"The picture's scale is {view.scale_mm_per_px:.5g} mm/px"
        if root_x_px is not None and root_y_px is not None:
            view = replace(view, root_px=(root_x_px, root_y_px))
            text += f", and the notch root is at {root_x_px:.1f}, {root_y_px:.1f} px"
        self._eye.set_view(view)
        self._observer.event("setting", text)
        self._observer.instruments.request_picture()
        return f"{text}."

    def picture(self) -> str:
        text = f"A picture will be taken, at {self._eye.view.scale_mm_per_px:.5g} mm/px."
        self._observer.instruments.request_picture()
        self._observer.event("picture", "The operator asked for a picture")
        return text

    def change(
        self,
        frequency_hz: Annotated[float, Field(ge=1e-4)] | None = None,
        stop_cycles: _Count | None = None,
        stop_blocks: _Count | None = None,
        stop_length_mm: _Positive | None = None,
    ) -> str:
        given = {
            "frequency_hz": frequency_hz,
            "stop_cycles": stop_cycles,
            "stop_blocks": stop_blocks,
            "stop_length_mm": stop_length_mm,
        }
        changes = {name: value for name, value in given.items() if value is not None}
        parts, position = self._control.parts, self._observer.counter.position
        if frequency_hz and not parts.drive.commands:
            raise Refusal("This rig is only listened to. Change the frequency in the software that runs it.")
        now = position.cycles, position.block, self._observer.analysis.length_mm
        if causes := "; ".join(objections(changes, parts.test, parts.rig, parts.plan, *now)):
            raise Refusal(f"Not changed: {causes}.")
        self._control.revise(changes)
        self._observer.event("setting", in_words(changes))
        return f"{in_words(changes)}."

    @property
    def _eye(self) -> Eye:
        if self._observer.instruments.eye is None:
            raise Refusal("This rig has no camera.")
        return self._observer.instruments.eye

    def _take_reading(self, length_mm: float, sigma_mm: float | None, how: str) -> str:
        specimen = self._control.parts.test.specimen
        if not crack_fits(specimen, length_mm):
            raise Refusal(
                f"{length_mm:g} mm is not a crack length in this specimen. It includes the notch, so it lies from "
                f"{specimen.notch_depth_mm:g} to {specimen.widest_crack_mm or math.inf:g} mm."
            )
        self._observer.event("reading", f"The operator {how} a crack length of {length_mm:.3f} mm")
        return manual_reply(self._observer.note_reading(length_mm, sigma_mm, how))
