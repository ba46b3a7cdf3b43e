import json
import math
import subprocess
import threading
import time
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from daq_app.record.reader import open_run
from daq_app.runner import courier
from daq_app.runner.courier import Notice, Outbox
from daq_app.runner.notices import Notifier, check_notices, nearing_end
from daq_app.runner.runner import Runner
from daq_app.setup import freeze_rig, load_rig, load_test, thaw_rig
from daq_app.status import Status
from tests.cases import STEADY, argv, cli, table, wait_until, write_test
from tests.runner.bench import RIG

PASSWORD = "hunter2secret"
BREAKING = 'block = [{ kind = "cycles", min = "1 kN", max = "16 kN", count = 100 }]\n[stop]\ncrack_extension = "1 mm"'


class Inbox(BaseHTTPRequestHandler):
    """/ok takes a notice, /refuse does not, and /hang never answers."""

    def do_POST(self):
        notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.path == "/hang":
            self.server.closing.wait()
            return
        if self.path == "/ok":
            self.server.got.append(f"{notice['title']}\n{notice['message']}")
        self.send_response(200 if self.path == "/ok" else 500)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Inbox) as server:
        server.got, server.closing = [], threading.Event()
        server.told = lambda words: "\n".join(server.got).count(words)
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        yield server
        server.closing.set()
        server.shutdown()


def write_rig(folder, server, *paths):
    urls = [path if ":" in path else f"json://lab:{PASSWORD}@127.0.0.1:{server.server_port}/{path}" for path in paths]
    (folder / "rig.toml").write_text(f'{RIG}[notices]\nurls = {json.dumps(urls)}\nbefore_end = "100 h"\n')
    return folder / "rig.toml"


def test_a_whole_test_is_told_of_past_a_hanging_server(tmp_path, server):
    rig = load_rig(write_rig(tmp_path, server, "hang", "ok"))
    status = Runner(load_test(write_test(tmp_path, BREAKING)), rig, tmp_path / "run", speed=math.inf).run()
    wait_until(lambda: server.told(f"Finished after {status.cycles:,} cycles: the crack reached 20.5 mm"))
    events = table(tmp_path / "run", "events")
    assert server.told(events["text"][events["kind"] == "initiation"][0]) == 1
    assert server.told("The test may end in") == 1
    assert all(notice.startswith("[SIMULATED] Small case: ") for notice in server.got)


def test_a_killed_runner_is_told_of_and_resume_still_sends_though_the_record_has_no_address(tmp_path, server):
    run, rig = tmp_path / "run", write_rig(tmp_path, server, "ok")
    test = write_test(tmp_path, STEADY + "[stop]\nblocks = 2")
    with subprocess.Popen(argv("run", test, "--rig", rig, "--out", run, "--headless")) as runner:
        try:
            wait_until(lambda: (run / "link.json").exists())
            wait_until(lambda: "forecast" in list(open_run(run).read("events").get("kind", ())))
            listed = Path(f"/proc/{runner.pid}/task/{runner.pid}/children")
            children = [Path("/proc", pid, "cmdline") for pid in listed.read_text().split()] if listed.exists() else []
            assert not any(PASSWORD in child.read_text() for child in children)
        finally:
            runner.kill()
    wait_until(lambda: server.told("Small case: interrupted"))
    wait_until(lambda: not any(map(alive, children)))
    assert not any(PASSWORD.encode() in file.read_bytes() for file in run.rglob("*") if file.is_file())
    done = cli("resume", run, "--yes", "--headless", "--speed", "max")
    assert done.returncode == 0, done.stderr
    wait_until(lambda: server.told("Finished after 200 cycles"))
    assert server.told("The test may end in") == 1
    everything = done.stdout + done.stderr + str(dict(open_run(run).setup)) + str(table(run, "events"))
    assert PASSWORD not in everything
    assert "127.0.0.1" not in everything


def alive(cmdline):
    try:
        return bool(cmdline.read_bytes())
    except OSError:
        return False


def test_a_limit_and_its_hold_are_one_notice_and_a_bad_address_is_one_warning(tmp_path, server):
    rig = load_rig(write_rig(tmp_path, server, "ok", "refuse", "nosuchservice://x"))
    status, events = Status("running", cycles=1200), []
    with closing(Notifier(load_test(write_test(tmp_path)), rig, tmp_path)) as notifier:
        for event in (("note", "Coffee"), ("limit", "Force too high"), ("fault", "No camera"), ("hold", "Held")):
            notifier.hear(*event)
        wait_until(lambda: events.extend(notifier.follow(status)) or len(events) == 2)
        events += notifier.end(Status("faulted", "no oil"))
    wait_until(lambda: server.told("Faulted after 0 cycles: no oil"))
    assert server.got[0].startswith("[SIMULATED] Small case: holding\nCycle 1,200: Force too high\nCycle 1,200: No cam")
    assert not server.told("Coffee")
    assert [kind for kind, _ in events] == ["warning", "warning"]
    assert "address 3" in events[0][1]
    assert "address 2" in events[1][1]


def test_a_resumed_test_whose_rig_file_has_gone_says_so(tmp_path, server):
    rig = thaw_rig(freeze_rig(load_rig(file := write_rig(tmp_path, server, "ok"))))
    file.unlink()
    with closing(Notifier(load_test(write_test(tmp_path)), rig, tmp_path)) as notifier:
        ((kind, text),) = notifier.follow(Status("running"))
    assert (kind, text) == ("warning", f"No notices will be sent: {file}: there is no such file.")


def test_a_burst_outlasts_an_outage_as_one_notice_with_its_beginning_and_its_end(monkeypatch):
    monkeypatch.setattr(courier, "_RETRY_S", (0.001, 0.001))
    monkeypatch.setattr(courier, "_GATHER_S", 0.0)
    tries, sent, warnings, back = [], [], [], threading.Event()

    def send(notices, left_out):
        tries.append(time.monotonic())
        if working := back.is_set():
            sent.append(([notice.text for notice in notices], left_out))
        return working

    outbox = Outbox(send, lambda: warnings.append(1))
    for number in range(500):
        outbox.put(Notice("limit", "", str(number), urgent=number == 250))
    before = len(tries)
    wait_until(lambda: len(tries) > before + 10)
    back.set()
    wait_until(lambda: sent)
    outbox.close()
    outbox.thread.join()
    assert sent == [([*map(str, (*range(10), 250, *range(491, 500)))], 480)]
    assert warnings == [1]


@pytest.mark.parametrize(
    ("state", "p05", "due"), [("running", 36_000, True), ("running", 36_001, False), ("holding", 10, False)]
)
def test_the_end_is_near_by_the_early_end_of_the_band(state, p05, due):
    status = Status(state, cycles_per_second=10.0, remaining_cycles={"p05": p05, "p50": 9e5, "p95": 9e6})
    assert ("may end in 1:00:00" in nearing_end(status, 3600.0)) == bool(nearing_end(status, 3600.0)) == due


def test_check_sends_only_when_asked(tmp_path, server, caplog):
    test = load_test(write_test(tmp_path))
    rig = load_rig(write_rig(tmp_path, server, "ok", "refuse", f"nosuchservice://{PASSWORD}"))
    assert [finding.level for finding in check_notices(test, rig, send=False)] == ["ok", "ok", "failed"]
    assert not server.got
    findings = list(check_notices(test, rig, send=True))
    assert [finding.level for finding in findings] == ["ok", "failed", "failed"]
    assert server.told("trial notice") == 1
    assert PASSWORD not in str(findings) + caplog.text
    assert [finding.level for finding in check_notices(test, load_rig(), send=True)] == ["failed"]
