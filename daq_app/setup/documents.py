"""A resolved test and rig as flat documents for the record, from which they come back without any file."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.errors import InputError
from daq_app.setup.fatigue_test import FatigueTest
from daq_app.setup.fields import Document
from daq_app.setup.loading import HistoryStep
from daq_app.setup.rig import RigSetup

Documents = dict[str, str | NDArray[Any]]


def freeze(test: FatigueTest) -> Documents:
    """The JSON has the file's keys, with every default filled in and every quantity in the program's units.

    History step n, in the order of the file, gives `histories/n` (the levels played, in N) and `history_files/n`
    (the numbers as read). Earlier curve n, once read, gives `earlier/n` (a row of cycles and one of lengths in mm).
    """
    table = _table(test)
    material = table.pop("material")
    steps = [step for _, step in test.loading.placed_steps() if isinstance(step, HistoryStep)]
    table["history_files"] = [step.history.file for step in steps]
    documents: Documents = {"test_file": test.text, "test": _json(table), "material": _json(material)}
    for number, step in enumerate(steps):
        documents[f"histories/{number}"] = step.levels_N
        documents[f"history_files/{number}"] = step.history.values
    for number, curve in enumerate(test.earlier_curves.values()):
        if isinstance(curve, np.ndarray):
            documents[f"earlier/{number}"] = curve
    return documents


def thaw(documents: Mapping[str, str | NDArray[Any]]) -> FatigueTest:
    try:
        table = json.loads(str(documents["test"])) | {"material": json.loads(str(documents["material"]))}
        histories = {
            file: np.asarray(documents[f"history_files/{number}"], dtype=float)
            for number, file in enumerate(table.pop("history_files"))
        }
        test = FatigueTest.from_table(table, table.pop("source"), str(documents["test_file"]), histories.__getitem__)
        for number, name in enumerate(dict.fromkeys(test.forecast.earlier)):
            if f"earlier/{number}" in documents:
                test.earlier_curves[name] = np.asarray(documents[f"earlier/{number}"], dtype=float)
        return test
    except (KeyError, ValueError) as error:
        raise _unreadable("test") from error


def freeze_rig(rig: RigSetup) -> Documents:
    table = _table(rig) | ({"notices_file": rig.notices.file} if rig.notices else {})
    return {"rig_file": rig.text, "rig": _json(table)}


def thaw_rig(documents: Mapping[str, str | NDArray[Any]]) -> RigSetup:
    try:
        table = json.loads(str(documents["rig"]))
        return RigSetup.from_table(
            table, table.pop("source"), str(documents["rig_file"]), table.pop("notices_file", "")
        )
    except (KeyError, ValueError) as error:
        raise _unreadable("rig") from error


def _table(document: Document) -> dict[str, Any]:
    return {"source": document.source} | document.model_dump(mode="json", by_alias=True, exclude_none=True)


def _json(table: dict[str, Any]) -> str:
    return json.dumps(table, indent=2)


def _unreadable(name: str) -> InputError:
    return InputError(f"The record's /setup/{name} cannot be read: it is damaged, or a newer fatigue-daq wrote it.")
