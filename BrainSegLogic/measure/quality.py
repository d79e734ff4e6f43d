"""How good the scan is."""

import math

from ..prepare.brain import PreparedBrain


def quality_of(brain: PreparedBrain) -> dict[str, float]:
    """Ratios are to the noise before denoising, and NaN for a scan without any."""
    _, gm, wm = brain.model.means
    noise, head = brain.noise_sd or math.nan, brain.findings.head
    return {
        "snr": float(wm / noise),
        "cnr": float(abs(wm - gm) / noise),
        "bias_span_percent": 100 * brain.bias_span,
        "confidence": head.confidence if head else math.nan,
    }
