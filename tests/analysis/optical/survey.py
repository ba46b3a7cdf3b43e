"""The figures of docs/validation/optical.md. Run: python -m tests.analysis.optical.survey"""

import time

import cv2
import numpy as np

from daq_app.analysis.optical import TipFinder, View
from tests.analysis.optical.pictures import SCALE, scratched, simulated

SEEDS = range(1000, 1060)
EXTENSIONS_MM = (0.3, 0.6, 1, 2, 4, 7, 11, 16)


def report(name, errors_mm, sigmas_mm):
    errors, sigmas = np.array(errors_mm), np.array(sigmas_mm)
    seen = ~np.isnan(errors)
    errors, sigmas = errors[seen], sigmas[seen]
    print(f"{name}: {seen.sum()} of {len(seen)} seen", end="")
    if seen.any():
        low, middle, high = np.percentile(errors, (16, 50, 84))
        print(
            f", bias {middle:+.3f}, scatter {(high - low) / 2:.3f}, sigma {np.median(sigmas):.3f}, within 0.05 mm "
            f"{np.mean(abs(errors) < 0.05):.1%}, within 2 sigma {np.mean(abs(errors) < 2 * sigmas):.1%}, "
            f"worst {abs(errors).max():.2f}",
            end="",
        )
    print()


def survey(name, seeds, scratch=False, **pose):
    """Three pictures of the bare notch, then the crack, as the view drifts."""
    errors_mm, sigmas_mm, false = [], [], 0
    for seed in seeds:
        finder, chance = TipFinder(View(SCALE)), np.random.default_rng(seed)
        false += sum(finder.look(simulated(0, seed, 300 * step)).seen for step in range(3))
        for step, extension_mm in enumerate(EXTENSIONS_MM + chance.uniform(0, SCALE, len(EXTENSIONS_MM)), 1):
            pixels = simulated(extension_mm, seed, 900 * step, **pose)
            if scratch:
                if not (clean := TipFinder(View(SCALE)).look(pixels)).seen:
                    continue
                pixels = scratched(pixels, clean.tip_px, *chance.uniform((-30, 20, -80), (30, 150, -20)))
            sighting = finder.look(pixels)
            errors_mm.append(sighting.extension_mm - extension_mm)
            sigmas_mm.append(sighting.sigma_mm)
    report(f"{name} ({false} false cracks)", errors_mm, sigmas_mm)


def cpu_ms(pixels):
    finder = TipFinder(View(SCALE))
    assert finder.look(pixels).seen
    start_s = time.process_time()
    for _ in range(20):
        finder.look(pixels)
    return (time.process_time() - start_s) * 1000 / 20


if __name__ == "__main__":
    cv2.setNumThreads(1)
    survey("15 kN", SEEDS)
    survey("4 kN", SEEDS, force_N=4e3)
    survey("shut", SEEDS[:20], force_N=0)
    survey("smeared 2.4 px", SEEDS[:20], speed_mm_per_s=20)
    survey("smeared 7 px", SEEDS[:20], speed_mm_per_s=60)
    survey("scratch from the tip", SEEDS[:20], scratch=True)
    small = simulated(13)
    large = np.pad(np.pad(small, ((0, 0), (0, 480)), "reflect"), ((362, 362), (0, 0)), constant_values=150)
    print(f"CPU: {cpu_ms(small):.0f} ms at 800 x 300, {cpu_ms(large):.0f} ms at 1280 x 1024")
