"""The calls of NI's gRPC device server that the driver makes. Each method bears the name of its RPC."""

import itertools
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import grpc
import numpy as np
from nidaqmx._stubs import nidaqmx_pb2

from sim.emulators.ni import bridge
from sim.emulators.ni.chassis import MODELS, STRAIN, TERMINALS, Chassis
from sim.emulators.ni.tasks import Channel, NiError, Task

Reply = dict[str, Any]

_DATA_CALLS = ("ReadAnalogF64", "WriteAnalogF64", "ReadDigitalLines", "WriteDigitalLines")
_FRAME_CALLS = (*_DATA_CALLS[1:], "GetWriteAttributeUInt64")
_FILTER_DELAY, _FILTER_DELAY_UNITS, _SECONDS = 0x2FED, 0x3071, 10364
_FINITE, _NO_REGENERATION = 10178, 10158
_QUARTER_BRIDGE_I = 10271
_READ_TIMED_OUT = -200284
_LONGEST_STALL_S = 60.0
_UNSUPPORTED = (-200452, "Specified property is not supported by the device or is not applicable to the task.")


class Server:
    def __init__(self, chassis: Chassis, *, reports_delay: bool, frees_after_s: float) -> None:
        self._chassis = chassis
        self._lock = chassis.live.lock
        self._names = (f"_unnamedTask<{number}>" for number in itertools.count())
        self.fault = ""
        """Of the link. It strikes the next read or write whose name holds `fault_on`."""
        self.fault_on = ""
        self.unplugged: set[str] = set()
        """With "daq" the inputs cannot be reached, and with "frame" the command and the lines."""
        self.polls = 0
        """Of the interlock, since the inputs were started."""
        self._frees_after_s = frees_after_s
        self._owners: dict[str, str] = {}
        self._heard_at: dict[str, float] = {}
        self._reports_delay = reports_delay
        self.closing = threading.Event()

    def handler(self) -> Any:
        calls = {
            name: grpc.unary_unary_rpc_method_handler(
                partial(self._serve, name),
                getattr(nidaqmx_pb2, f"{name}Request").FromString,
                lambda response: response.SerializeToString(),
            )
            for name in dir(self)
            if name[0].isupper()
        }
        return grpc.method_handlers_generic_handler("nidaqmx_grpc.NiDAQmx", calls)

    def _serve(self, name: str, request: Any, context: Any) -> Any:
        fault = ""
        self._heard_at[context.peer()] = time.monotonic()
        if ("daq" if name == "ReadAnalogF64" else "frame" if name in _FRAME_CALLS else "") in self.unplugged:
            context.abort(grpc.StatusCode.UNAVAILABLE, "Socket closed")
        if name in _DATA_CALLS and self.fault_on in name:
            with self._lock:
                fault, self.fault = self.fault, ""
        try:
            if name == "ReadAnalogF64":
                reply = self.ReadAnalogF64(request, starved=fault == "timeout")
            elif fault == "timeout":
                self._outlast(context)
                reply = {}
            else:
                with self._lock:
                    reply = getattr(self, name)(request) or {}
                    if name == "CreateTask":
                        self._owners[reply["task"]["name"]] = context.peer()
        except NiError as error:
            context.set_trailing_metadata([("ni-error", str(error.code))])
            context.abort(grpc.StatusCode.UNKNOWN, str(error))
        if fault == "late":
            self._outlast(context)
        elif fault == "drop":
            context.abort(grpc.StatusCode.UNAVAILABLE, "Socket closed")
        elif fault == "garble":
            reply = reply | {"read_array": reply["read_array"][:-1]} if "read_array" in reply else {}
        return getattr(nidaqmx_pb2, f"{name}Response")(**reply)

    def _outlast(self, context: Any) -> None:
        self.closing.wait(min((context.time_remaining() or _LONGEST_STALL_S) + 0.5, _LONGEST_STALL_S))

    def _task(self, request: Any) -> Task:
        self._require_present()
        if request.task.name not in self._chassis.tasks:
            raise NiError(-200088, "Task specified is invalid or does not exist.")
        return self._chassis.tasks[request.task.name]

    def _require_present(self) -> None:
        if self._chassis.removed:
            raise NiError(-88709, "The operation has been aborted because the device was removed.")

    def _model(self, device: str) -> str:
        self._require_present()
        if device not in MODELS:
            raise NiError(-200220, "Device identifier is invalid.")
        return MODELS[device]

    def _add(self, request: Any, name: str, terminal: str) -> None:
        task = self._task(request)
        self._model(name.partition("/")[0])
        if name not in TERMINALS[terminal]:
            raise NiError(-200170, "Physical channel specified does not exist on this device.")
        task.kind = "ai" if terminal in ("voltage", "bridge") else terminal
        task.channels.append(Channel(name, request))

    def GetSystemInfoAttributeUInt32(self, request: Any) -> Reply:
        return {"value": 25 if request.attribute_raw == 0x1272 else 0}

    def GetDeviceAttributeString(self, request: Any) -> Reply:
        return {"value": f"{self._model(request.device_name)} (emulated)"}

    def GetErrorString(self, request: Any) -> Reply:
        return {"error_string": f"Error {request.error_code}"}

    def CreateTask(self, request: Any) -> Reply:
        if not self._chassis.running("ai"):
            self.polls = 0
        name = next(self._names)
        self._chassis.tasks[name] = Task()
        return {"task": {"name": name}, "new_session_initialized": True}

    def GetTaskAttributeString(self, request: Any) -> Reply:
        return {"value": request.task.name}

    def CreateAIVoltageChan(self, request: Any) -> None:
        self._add(request, request.physical_channel, "voltage")

    def CreateAIStrainGageChan(self, request: Any) -> None:
        if request.strain_config_raw != _QUARTER_BRIDGE_I:
            raise NiError(-200077, "The emulated gauge is a quarter bridge.")
        self._add(request, request.physical_channel, "bridge")

    def CreateAOVoltageChan(self, request: Any) -> None:
        self._add(request, request.physical_channel, "ao")

    def CreateDOChan(self, request: Any) -> None:
        self._add(request, request.lines, "do")

    def CreateDIChan(self, request: Any) -> None:
        self._add(request, request.lines, "di")

    def CreateCOPulseChanTime(self, request: Any) -> None:
        self._add(request, request.counter, "co")

    def CfgSampClkTiming(self, request: Any) -> None:
        task = self._task(request)
        task.clock_source, task.finite = request.source, request.sample_mode_raw == _FINITE
        self._chassis.set_rate(task, request.rate)

    def GetTimingAttributeDouble(self, request: Any) -> Reply:
        return {"value": self._task(request).rate_hz}

    def SetBufferAttributeUInt32(self, request: Any) -> None:
        self._task(request).buffer = request.value

    def SetWriteAttributeInt32(self, request: Any) -> None:
        self._task(request).regenerates = request.value_raw != _NO_REGENERATION

    def GetWriteAttributeUInt64(self, request: Any) -> Reply:
        task = self._task(request)
        return {"value": min(task.ticks(self._chassis.live.now()), task.moved)}

    def GetChanAttributeDouble(self, request: Any) -> Reply:
        task = self._task(request)
        settings = task.channel(request.channel).settings
        if request.attribute_raw == _FILTER_DELAY and request.channel == STRAIN and self._reports_delay:
            return {"value": bridge.delay_s(task.rate_hz)}
        if request.attribute_raw not in settings:
            raise NiError(*_UNSUPPORTED)
        return {"value": settings[request.attribute_raw]}

    def GetChanAttributeInt32(self, request: Any) -> Reply:
        if request.attribute_raw != _FILTER_DELAY_UNITS:
            raise NiError(*_UNSUPPORTED)
        return {"value_raw": _SECONDS}

    def SetChanAttributeDouble(self, request: Any) -> None:
        task = self._task(request)
        if task.running:
            raise NiError(-200557, "Specified property cannot be set while the task is running.")
        task.channel(request.channel).settings[request.attribute_raw] = request.value

    SetChanAttributeString: Callable[["Server", Any], None] = SetChanAttributeDouble

    def PerformBridgeOffsetNullingCalEx(self, request: Any) -> None:
        channel = self._task(request).channel(request.channel)
        output = float(bridge.ratio(self._chassis.recent_strain()).mean())
        channel.settings[bridge.INITIAL_VOLTAGE] = output * channel.request.voltage_excit_val

    def PerformStrainShuntCalEx(self, request: Any) -> None:
        channel = self._task(request).channel(request.channel)
        gain = bridge.shunt_gain(channel, self._chassis.recent_strain(), request.shunt_resistor_value)
        channel.settings[bridge.GAIN_ADJUST] = gain

    def StartTask(self, request: Any) -> None:
        task = self._task(request)
        try:
            self._chassis.start(task)
        except NiError:
            self._free_orphans()
            self._chassis.start(task)

    def _free_orphans(self) -> None:
        """NI-DAQmx clears the tasks of a process that has died. Here, silence stands for death."""
        for name, task in list(self._chassis.tasks.items()):
            if task.running and time.monotonic() - self._heard_at[self._owners[name]] > self._frees_after_s:
                self._chassis.stop(self._chassis.tasks.pop(name))

    def StopTask(self, request: Any) -> None:
        self._chassis.stop(self._task(request))

    def ClearTask(self, request: Any) -> None:
        if (task := self._chassis.tasks.pop(request.task.name, None)) is not None:
            self._chassis.stop(task)

    def IsTaskDone(self, request: Any) -> Reply:
        task = self._task(request)
        return {
            "is_task_done": not task.running or (task.finite and task.ticks(self._chassis.live.now()) >= task.moved)
        }

    def ReadAnalogF64(self, request: Any, *, starved: bool) -> Reply:
        """It waits without the lock. A starved read gets half of its samples."""
        wanted = request.num_samps_per_chan
        deadline = time.monotonic() + request.timeout
        while True:
            with self._lock:
                task = self._task(request)
                count = min(self._chassis.available(task), wanted // 2 if starved else wanted)
                left_s = deadline - time.monotonic()
                if count == wanted or left_s <= 0 or self.closing.is_set():
                    values = self._chassis.read(task, count).ravel().tolist()
                    status = 0 if count == wanted else _READ_TIMED_OUT
                    return {"status": status, "read_array": values, "samps_per_chan_read": count}
            self.closing.wait(min((wanted - count) / task.rate_hz, left_s, 0.1))

    def WriteAnalogF64(self, request: Any) -> Reply:
        self._chassis.write(self._task(request), np.array(request.write_array))
        return {"samps_per_chan_written": request.num_samps_per_chan}

    def WriteDigitalLines(self, request: Any) -> Reply:
        self._chassis.controller.set_line(self._task(request).channels[0].name, bool(request.write_array[0]))
        return {"samps_per_chan_written": 1}

    def ReadDigitalLines(self, request: Any) -> Reply:
        self._task(request)
        self.polls = self.polls + 1 if self._chassis.running("ai") else 0
        level = bytes([self._chassis.controller.healthy])
        return {"read_array": level, "samps_per_chan_read": 1, "num_bytes_per_samp": 1}
