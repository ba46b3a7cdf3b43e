import socket
import threading
from contextlib import closing, contextmanager

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.contracts import DeviceError, DeviceLost, DeviceTimeout
from drivers.transport import GarbledReply, Line, Marker, Serial, TextLink, Visa, decimal
from sim.emulators.text_server import FAULTS, TextServer

MARKER = Marker("ID?", "ECHO")


def echo(line):
    return "ECHO,1" if line == "ID?" else line[1:] if line.startswith("Q") else None


@contextmanager
def linked(kind, marker, answer=echo):
    with TextServer(answer, late_s=0.4, serial=kind == "serial") as server:
        address = Serial(server.url) if kind == "serial" else Visa(server.resource, "@py")
        with closing(TextLink("The echo", Line(address, "\r\n", "\r\n", 0.3), marker)) as link:
            link.open()
            yield server, link


def soon(link, query):
    """A loaded machine may time out more than once; a wrong answer is never excused."""
    for _ in range(20):
        try:
            return link.ask(query, decimal)
        except DeviceTimeout:
            continue
    raise AssertionError("the link did not recover")


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(("kind", "marker"), [("visa", None), ("serial", MARKER)])
def test_a_spoiled_reply_is_an_error_and_the_next_answer_is_its_own(kind, marker, fault):
    with linked(kind, marker) as (server, link):
        server.inject(fault)
        server.late_s = 0.8
        with pytest.raises(DeviceError, match="The echo at"):
            link.ask("Q12.34", decimal)
        assert soon(link, "Q5") == 5
        assert soon(link, "Q6") == 6
        assert server.received.count("Q12.34") == 1


def test_a_write_does_not_wait_to_get_back_in_step():
    heard = threading.Event()
    with linked("visa", MARKER, lambda line: heard.set() if line == "OFF" else None) as (server, link):
        with pytest.raises(DeviceTimeout):
            link.query("Q1")
        link.write("OFF")
        assert heard.wait(10)
        assert "ID?" not in server.received


def test_a_reply_without_end_is_refused():
    with linked("visa", None, lambda _: "1" * 5000) as (_, link), pytest.raises(GarbledReply):
        link.query("Q")


@pytest.mark.parametrize("address", [Visa("TCPIP0::127.0.0.1::{}::SOCKET", "@py"), Serial("socket://127.0.0.1:{}")])
def test_nothing_listening_is_a_lost_device(address):
    def ask(link):
        link.open()
        link.query("Q1")

    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        where = str(address).format(held.getsockname()[1])
        line = Line(Visa(where, "@py") if isinstance(address, Visa) else Serial(where), timeout_s=0.3)
        with closing(TextLink("The echo", line)) as link, pytest.raises(DeviceLost, match="cannot be reached"):
            ask(link)


def test_a_missing_visa_library_says_what_to_install(tmp_path):
    link = TextLink("The echo", Line(Visa("GPIB0::7::INSTR", str(tmp_path / "visa.dll"))))
    with pytest.raises(DeviceLost, match=r"^[^\n]*install[^\n]*NI-VISA[^\n]*$"):
        link.open()


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_survives_its_text(value):
    assert decimal(repr(value)) == value


@pytest.mark.parametrize("text", ["", "nan", "inf", "1_0", "1e999", "1,2", "1.2.3", "E-08"])
def test_what_is_not_a_plain_number_is_refused(text):
    with pytest.raises(ValueError, match=text or "^$"):
        decimal(text)
