"""The test itself: its states, and the loop that ties devices, analysis, record and link together."""
