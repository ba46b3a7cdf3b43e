"""The way to NI-DAQmx, here or on a server, and what its errors mean."""

from collections import namedtuple
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import grpc
import nidaqmx
import nidaqmx.system
from nidaqmx import errors

from drivers.contracts import DeviceError, DeviceLost, DeviceTimeout, Overrun, Underflow

_CALIBRATION_TIMEOUTS = 5
_MEANINGS: tuple[tuple[set[int], type[DeviceError], str], ...] = (
    ({-200279, -200361, -200010}, Overrun, "samples came faster than they were read. Close other programs"),
    ({-200290, -200621, -200016, -200018}, Underflow, "the command ran out. Close other programs"),
    ({-200284, -200292, -200560, -200474}, DeviceTimeout, "no answer in time. Check the device's cable and power"),
    (
        {-88709, -88710, -88705, -88708, -201003, -200045, -200324, -50405},
        DeviceLost,
        "the device is absent or was removed. Check its cable and power",
    ),
    ({-200220}, DeviceLost, "there is no such device. Copy its name from NI MAX into the rig file"),
    (
        {-50103, -200022, -89137},
        DeviceError,
        "it is in use. Close the other program; if there is none, reset the device in NI MAX",
    ),
    ({-200170}, DeviceError, "there is no such channel. Copy its name from NI MAX into the rig file"),
    ({-201493}, DeviceError, "the shunt gave a result out of range. Check the gauge's and the shunt's wiring"),
)
_Call = namedtuple("_Call", "method timeout metadata credentials wait_for_ready compression")


class _Deadline(grpc.UnaryUnaryClientInterceptor):  # type: ignore[misc]
    """nidaqmx sets no deadline, so a stalled server would hold any call for ever."""

    def __init__(self, timeout_s: float) -> None:
        self._timeout_s = timeout_s

    def intercept_unary_unary(self, proceed: Callable[..., Any], call: Any, request: Any) -> Any:
        timeouts = _CALIBRATION_TIMEOUTS if "/Perform" in call.method else 1
        deadline_s = timeouts * self._timeout_s + getattr(request, "timeout", 0.0)
        if call.method.endswith("DigitalLines"):  # nothing is waited for, and a poll cannot afford more
            deadline_s = request.timeout
        return proceed(_Call(call.method, deadline_s, call.metadata, call.credentials, False, None), request)


class Session:
    """The tasks of one device, which end together."""

    def __init__(self, server: str | None, timeout_s: float) -> None:
        self.timeout_s = timeout_s
        self._server = server
        self._tasks: list[Any] = []
        self._channel = self._options = None
        if server is not None:
            options = [
                ("grpc.max_receive_message_length", -1),
                ("grpc.enable_http_proxy", 0),
                ("grpc.use_local_subchannel_pool", 1),  # or a reopened link inherits the dead one's back-off
            ]
            self._channel = grpc.insecure_channel(server, options)
            self._options = nidaqmx.GrpcSessionOptions(grpc.intercept_channel(self._channel, _Deadline(timeout_s)), "")

    def task(self) -> Any:
        """Unnamed: a named one would attach to the task of a test that is already running."""
        task = nidaqmx.Task(grpc_options=self._options)
        self._tasks.append(task)
        return task

    def model(self, device: str) -> str:
        return str(nidaqmx.system.Device(device, grpc_options=self._options).product_type)

    def discard(self, task: Any) -> None:
        self._tasks.remove(task)
        with suppress(errors.Error):
            task.close()

    def close(self) -> None:
        while self._tasks:
            self.discard(self._tasks[-1])
        if self._channel is not None:
            self._channel.close()

    @contextmanager
    def doing(self, what: str) -> Iterator[None]:
        """Turns whatever nidaqmx raises into a `DeviceError`."""
        try:
            yield
        except errors.Error as error:
            kind, advice = self._meaning(error)
            raise kind(f"NI DAQ, {what}: {advice}.") from error
        except AssertionError as error:  # how nidaqmx meets a reply longer than it asked for
            raise garbled(what) from error

    def _meaning(self, error: Exception) -> tuple[type[DeviceError], str]:
        if isinstance(error, errors.DaqNotFoundError | errors.DaqFunctionNotSupportedError):
            return DeviceLost, "install the current NI-DAQmx runtime (python -m nidaqmx installdriver)"
        if isinstance(error, errors.DaqNotSupportedError):
            return DeviceLost, "install NI-DAQmx and NI gRPC Device Server on Windows or Linux, and set daq.server"
        if isinstance(error, errors.RpcError):
            advice = "Check the network, and that NI gRPC Device Server is running"
            if error.rpc_code == grpc.StatusCode.DEADLINE_EXCEEDED:
                return DeviceTimeout, f"no answer in time from {self._server}. {advice}"
            if error.rpc_code in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED):
                return DeviceLost, f"no link to {self._server}. {advice}"
        code = getattr(error, "error_code", None)
        for codes, kind, advice in _MEANINGS:
            if code in codes:
                return kind, f"{advice} (NI error {code})"
        return DeviceError, f"{' '.join(str(error).split()).rstrip('.')}. Check the rig file against the hardware"


def garbled(what: str) -> DeviceError:
    return DeviceError(f"NI DAQ, {what}: the reply was garbled. Check the link to the device.")
