"""`fatigue-daq` with no arguments."""


def start_screen() -> bool:
    """Shows it until its windows are closed. False if there is no display to show it on."""
    from daq_app.panel.display import has_display

    if not has_display():
        return False
    from daq_app.panel.start.app import show

    show()
    return True
