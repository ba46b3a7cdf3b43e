"""Bad messages against a real runner, which is cycling."""

import math
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq_app.link.address import read_address
from daq_app.link.client import send
from daq_app.packing import pack
from daq_app.runner.runner import Runner
from daq_app.setup import load_rig, load_test
from tests.cases import table, wait_until, write_test
from tests.link.test_link import body, exchange

COMMANDS = ["start", "continue", "hold", "stop", "note", "acknowledge", "reading", "tip", "view", "picture"]
KEYS = {"text": "note", "length_mm": "reading", "x_px": "tip", "scale_mm_per_px": "view"}
TOKEN = object()

nested = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.binary() | st.just(np.ones(2)),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text() | st.integers(0, 9), inner, max_size=3),
    max_leaves=5,
)
of_no_use = st.sampled_from([math.nan, math.inf, True, b"21", [21.0], {}, np.ones(2), 10**400, ""])
whole = st.sampled_from(COMMANDS).map(lambda command: body(command=command, expires=math.inf))
malformed = st.one_of(
    st.binary(),
    nested.map(pack),
    whole.flatmap(lambda packed: st.integers(0, len(packed) - 1).map(lambda cut: packed[:cut])),
    whole.map(lambda packed: packed + b"\0"),
    nested.filter(lambda value: not (isinstance(value, str) and value in COMMANDS)).map(lambda it: body(command=it)),
    nested.filter(lambda value: not isinstance(value, dict) or value).map(lambda it: body(arguments=it)),
    st.sampled_from([math.nan, -1.0, None, "soon"]).map(lambda expires: body(expires=expires)),
    st.builds(
        lambda command, key, value: body(command=command, arguments={key: value}),
        st.sampled_from(COMMANDS),
        st.sampled_from([*KEYS, "self", "args", "__class__"]),
        of_no_use,
    ),
    st.builds(lambda key, value: body(command=KEYS[key], arguments={key: value}), st.sampled_from([*KEYS]), of_no_use),
)
messages = st.one_of(
    st.tuples(st.just(TOKEN), malformed),
    st.tuples(st.just(TOKEN), malformed),
    st.tuples(st.binary(max_size=64), whole),
    st.tuples(whole),
    st.tuples(st.just(TOKEN), whole, st.binary()),
)


@pytest.fixture
def running(tmp_path):
    runner = Runner(load_test(write_test(tmp_path)), load_rig(), tmp_path / "run")
    with ThreadPoolExecutor(1) as pool:
        ended = pool.submit(runner.run)
        try:
            wait_until(lambda: runner.status.cycles or ended.done())
            yield runner, ended
        finally:
            runner.stop("the test")


def test_a_tokenless_or_malformed_message_is_refused_and_changes_nothing(running):
    runner, ended = running
    token = read_address(runner.folder).token.encode()

    def refused(*frames):
        assert exchange(runner.folder, [token if frame is TOKEN else frame for frame in frames])["ok"] is False

    @settings(max_examples=80)
    @given(messages)
    def all_refused(frames):
        refused(*frames)

    all_refused()
    refused(TOKEN, body(command="explode"))
    refused(TOKEN, b"\x91" * 5000 + b"\x00")
    refused(TOKEN, body(expires=time.monotonic() - 1))
    for value in (10**400, math.nan):
        refused(TOKEN, body(command="view", arguments={"root_x_px": value, "root_y_px": value}))
    assert runner.status.state == "running"
    assert send(runner.folder, "stop").ok
    assert ended.result().reason == "stopped by the operator"
    kinds = [kind for kind in table(runner.folder, "events")["kind"] if kind != "step"]
    assert kinds[kinds.index("start") :] == ["start", "stop", "end"]
