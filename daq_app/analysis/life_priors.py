"""Fixed draws of what is not known of a specimen, given that it has survived so far."""

import math
from statistics import NormalDist

import numpy as np

from daq_app.analysis.growth_belief import SHARES
from daq_app.analysis.growth_prior import Z_95
from daq_app.arrays import Floats
from daq_app.setup import FatigueTest

_DAMAGE_SIGMA = math.log(2) / Z_95
"""Nine in ten predicted initiation lives fall within a factor of 2 (Glinka and Stephens)."""
_OUTLIVED_Z = 2.0
"""A specimen further out than this has proved the prior wrong, and what is left stays in proportion to its age."""
_TOUGHNESS_SCALE = 0.05
"""Assumed, of the logistic distribution of ln Kc: nine in ten specimens break within 16 % of the stated toughness."""

_DAMAGE_SHARES = np.random.default_rng(1).permutation(SHARES)
_TOUGHNESS_SHARES = np.random.default_rng(2).permutation(SHARES)
_Z = np.linspace(-5.0, 6.0, 1101)
_LOG_ODDS_BELOW = np.array([math.log(NormalDist().cdf(z) / NormalDist().cdf(-z)) for z in _Z])


def damage_left(damage_sum: float) -> Floats:
    """Until initiation, which comes at a lognormal sum with a median of 1. Always positive."""
    z = math.log(max(damage_sum, 1e-9)) / _DAMAGE_SIGMA
    if z > _OUTLIVED_Z:
        return damage_sum * outlived_shares()
    return np.maximum(np.exp(_DAMAGE_SIGMA * _normal_above(z)) - damage_sum, 1e-9)


def outlived_shares() -> Floats:
    """What is left, as a share of the life so far, to a specimen that has outlived nearly every prediction."""
    return np.expm1(_DAMAGE_SIGMA * (_normal_above(_OUTLIVED_Z) - _OUTLIVED_Z))


def least_toughness(test: FatigueTest) -> float:
    """A specimen too thin for plane strain (ASTM E399) tears before it breaks, so it is at least as tough as stated."""
    toughness, yield_MPa = test.material.toughness_MPa_sqrt_m, test.material.yield_strength_MPa
    thickness_mm = getattr(test.specimen, "thickness_mm", None)
    if toughness and yield_MPa and thickness_mm and thickness_mm < 2500 * (toughness / yield_MPa) ** 2:
        return toughness
    return 0.0


def toughness_above(stated: float, survived: float) -> Floats:
    """In the unit of both. The tail is exponential, so the draws stay spread however much has been survived."""
    odds = (survived / stated) ** (1 / _TOUGHNESS_SCALE)
    drawn: Floats = stated * ((odds + _TOUGHNESS_SHARES) / (1 - _TOUGHNESS_SHARES)) ** _TOUGHNESS_SCALE
    return drawn


def _normal_above(z: float) -> Floats:
    above = NormalDist().cdf(-z) * (1 - _DAMAGE_SHARES)
    drawn: Floats = np.interp(np.log((1 - above) / above), _LOG_ODDS_BELOW, _Z)
    return drawn
