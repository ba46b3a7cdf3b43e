"""The potential across a crack's mouth, over that at the first length, from Laplace's equation."""

import numpy as np

from sim.spec import Floats

_CELLS = 256
_FRONT_FACE, _HALF_HEIGHT = 0.25, 0.6  # of a compact specimen, in widths
_LEAD_PLACE, _PROBE_PLACE = 0.1, 0.075  # from its front face and from its crack plane, in widths
_PIN_HOLE = 0.17  # the potential that the hole adds in each arm; chosen so that the curve is near the standard's


def strip_potential(length_mm: Floats, span_mm: float, probe_distance_mm: float) -> Floats:
    """An edge crack in a long strip with a uniform current. By symmetry, also half of a centre crack."""
    decay = _decay(span_mm)
    blocked = _blocked(length_mm, span_mm, decay, np.exp(-decay * probe_distance_mm), np.ones(_CELLS - 1))
    return np.asarray((probe_distance_mm + blocked) / (probe_distance_mm + blocked[0]))


def compact_potential(length_mm: Floats, width_mm: float) -> Floats:
    """A compact specimen with current leads on its top and bottom, and probes on its front face."""
    span, decay = 1 + _FRONT_FACE, _decay(1 + _FRONT_FACE)
    mode = np.pi * np.arange(1, _CELLS + 1) / span
    lead = 2 * np.cos(mode * _LEAD_PLACE) / np.cosh(mode * _HALF_HEIGHT)
    current = 1 + np.cos(np.outer((np.arange(_CELLS - 1) + 0.5) * span / _CELLS, mode)) @ lead
    uncracked = _PIN_HOLE + _PROBE_PLACE + np.sum(lead * np.sinh(mode * _PROBE_PLACE) / mode)
    reach = np.cosh(decay * (_HALF_HEIGHT - _PROBE_PLACE)) / np.cosh(decay * _HALF_HEIGHT)
    blocked = _blocked(length_mm / width_mm + _FRONT_FACE, span, decay * np.tanh(decay * _HALF_HEIGHT), reach, current)
    return np.asarray((uncracked + blocked) / (uncracked + blocked[0]))


def _decay(span: float) -> Floats:
    """Of each cosine mode, with distance from the crack plane."""
    return np.asarray(2 * _CELLS / span * np.sin(np.pi * np.arange(_CELLS + 1) / (2 * _CELLS)))


def _blocked(length: Floats, span: float, conductance: Floats, reach: Floats, current: Floats) -> Floats:
    """What the crack adds at the probe, by turning aside the `current` that would have crossed each cell.

    Finite differences along the crack plane, exact away from it; `conductance` and `reach` are by cosine mode. A crack
    of n cells needs the leading n×n part of one matrix, so a single elimination solves every length.
    """
    cell = np.arange(_CELLS - 1)
    flow, seen = np.fft.irfft(conductance), np.fft.irfft(reach)
    # The second term of each sum is the mirror image in the edge.
    matrix = flow[np.abs(cell[:, None] - cell)] + flow[cell[:, None] + cell + 1]
    system = np.column_stack([matrix, current, seen[cell] + seen[cell + 1]])
    # Not LAPACK: waking its threads on a busy machine takes a hundred times as long as this loop.
    for n in cell:
        system[n + 1 :, n + 1 :] -= np.outer(system[n + 1 :, n] / system[n, n], system[n, n + 1 :])
    added = np.cumsum(system[:, -2] * system[:, -1] / system.diagonal())
    # The discrete tip acts a quarter of a cell beyond the last open cell. A short crack adds as its square.
    tips = (cell + 1.25) * span / _CELLS
    return np.asarray(np.interp(length**2, np.append(0, tips**2), np.append(0, added)))
