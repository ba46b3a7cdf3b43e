def pytest_terminal_summary(terminalreporter):
    """What the benchmarks printed, together at the end."""
    terminalreporter.section("figures")
    for report in terminalreporter.getreports("passed") + terminalreporter.getreports("failed"):
        terminalreporter.write(report.capstdout)
