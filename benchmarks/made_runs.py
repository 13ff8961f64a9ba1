"""Scan runs made from known spectra, with counting noise, a threshold, skew and column bleed."""

from collections.abc import Sequence

import numpy as np

from ions.signals import Spectra

Bars = Sequence[tuple[int, float]]
SCAN_MIN, SIGMA_SCANS, SCANS = 0.005, 3.0, 400
LOW, HIGH, THRESHOLD = 35, 500, 100.0
BLEED = {207: 3000.0, 208: 650.0, 209: 400.0, 281: 1200.0, 73: 800.0, 96: 300.0}


def made_run(
    peaks: Sequence[tuple[Bars, float, float]], seed: int = 0, skew: float = 0.9, ceiling: float = np.inf
) -> Spectra:
    """Each peak is a spectrum, the scan of its apex and its height. `skew` is the share of a scan spent scanning."""
    masses = np.arange(HIGH + 1)
    moment = np.arange(SCANS)[:, None] + skew * (0.5 - (masses - LOW) / (HIGH - LOW))
    true = np.full(moment.shape, 20.0)
    true[:, list(BLEED)] += np.outer(np.linspace(0.5, 1.5, SCANS), list(BLEED.values()))
    for bars, scan, height in peaks:
        for mz, share in ((mz, share) for mz, share in bars if mz <= HIGH):
            true[:, mz] += height * share / 100 * np.exp(-0.5 * ((moment[:, mz] - scan) / SIGMA_SCANS) ** 2)
    read = np.minimum(true + np.random.default_rng(seed).normal(size=true.shape) * np.sqrt(20 * true + 400), ceiling)
    kept = (read >= THRESHOLD) & (masses >= LOW)
    offsets, mz_kept = np.append(0, np.cumsum(kept.sum(axis=1))), np.nonzero(kept)[1].astype(np.float32)
    time_min = 5 + SCAN_MIN * np.arange(SCANS)
    return Spectra(time_min, offsets, mz_kept, read[kept].astype(np.float32), lowest=THRESHOLD, ceiling=ceiling)
