import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import zmq

from daq_app.errors import InputError
from daq_app.link import client
from daq_app.link.address import read_address, write_address
from daq_app.link.client import Feed, Reply, send
from daq_app.link.server import LinkServer
from daq_app.packing import pack, unpack
from daq_app.status import Status
from tests.record.support import wait_until


@pytest.fixture
def server(tmp_path):
    with closing(LinkServer(tmp_path)) as server:
        yield server


@pytest.fixture
def feed(tmp_path):
    with closing(Feed(tmp_path)) as feed:
        yield feed


def body(**changes):
    return pack({"command": "stop", "arguments": {}, "expires": time.monotonic() + 60} | changes)


def exchange(folder, frames, timeout_ms=20_000):
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.linger = 0
        socket.connect(f"tcp://127.0.0.1:{read_address(folder).command_port}")
        socket.send_multipart(frames)
        return unpack(socket.recv()) if socket.poll(timeout_ms) else None


def heard(server, feed, cycles):
    server.publish(Status("running", cycles=cycles), {"force_N": np.array([1.0, 2.0])})
    live = feed.latest()
    return live if live and live.status.cycles == cycles else None


def test_a_reply_given_just_before_closing_arrives(tmp_path, server):
    with ThreadPoolExecutor(1) as pool:
        sent = pool.submit(send, tmp_path, "stop", reason="Riß")
        (request,) = wait_until(server.pending)
        request.reply(True, "stopped")
        server.close()
    assert (request.command, request.arguments) == ("stop", {"reason": "Riß"})
    assert sent.result() == Reply(True, "stopped")
    assert not list(tmp_path.iterdir())


def test_a_command_still_waiting_at_the_end_is_answered(tmp_path, server):
    with ThreadPoolExecutor(1) as pool:
        sent = pool.submit(send, tmp_path, "hold")
        wait_until(lambda: server._requests)
        server.close()
    assert sent.result() == Reply(False, "The test has ended.")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no file modes")
def test_only_the_owner_can_read_the_token(tmp_path, server):
    assert (tmp_path / "link.json").stat().st_mode & 0o777 == 0o600


def test_malformed_and_tokenless_messages_are_refused(tmp_path, server):
    token = read_address(tmp_path).token.encode()
    for frames in (
        [body()],
        [b"", body()],
        [token[:-1], body()],
        [token, body(), b""],
        [token, b"\xc1"],
        [token, pack([1])],
        [token, body(command=7)],
        [token, body(arguments={1: 2})],
        [token, body(expires=None)],
    ):
        assert exchange(tmp_path, frames)["message"].startswith("Refused")
    assert exchange(tmp_path, [token, body(arguments={"text": "x" * 100_000})], timeout_ms=200) is None
    assert server.pending() == []


def test_a_command_that_its_sender_gave_up_on_is_not_carried_out(tmp_path, server, monkeypatch):
    monkeypatch.setattr(client, "EXPIRY_S", 0.1)
    monkeypatch.setattr(client, "REPLY_GRACE_S", 0.3)
    with pytest.raises(InputError, match="no runner answers"):
        send(tmp_path, "start")
    wait_until(lambda: server._requests)
    assert server.pending() == []


def test_sending_to_no_runner_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match="no test is running"):
        send(tmp_path, "stop")
    (tmp_path / "link.json").write_text("[]")
    with pytest.raises(InputError, match="damaged"):
        send(tmp_path, "stop")


def test_the_feed_follows_a_runner_that_comes_goes_and_is_replaced(tmp_path, feed):
    for cycles in (1, 2):
        wait_until(lambda: feed.latest() is None)
        with closing(LinkServer(tmp_path)) as server:
            live = wait_until(lambda: heard(server, feed, cycles))  # noqa: B023
        assert list(live.trace["force_N"]) == [1, 2]


def test_a_silent_runner_is_not_shown_as_live(server, feed, monkeypatch):
    wait_until(lambda: heard(server, feed, 1))
    monkeypatch.setattr(client, "STALE_S", 0.05)
    wait_until(lambda: feed.latest() is None)


def test_another_runner_on_a_dead_runners_port_is_neither_heard_nor_commanded(tmp_path, server, feed):
    dead = tmp_path / "dead"
    dead.mkdir()
    write_address(dead, replace(read_address(tmp_path), runner="0" * 16, token="0" * 64))
    with closing(Feed(dead)) as stale:
        for cycles in range(10):
            assert stale.latest() is None
            wait_until(lambda: heard(server, feed, cycles))  # noqa: B023
    assert send(dead, "stop") == Reply(False, "Refused: wrong token.")
