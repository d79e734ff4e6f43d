"""How good the scan is, and whether the result is believable."""

from collections.abc import Mapping

from ..prepare.brain import PreparedBrain


def quality_of(brain: PreparedBrain) -> dict[str, float]:
    """Ratios to the noise before denoising. They are NaN for a scan without any."""
    _, gm, wm = brain.model.means
    noise = brain.noise_sd or float("nan")
    return {
        "snr": float(wm / noise),
        "cnr": float(abs(wm - gm) / noise),
        "bias_span_percent": 100 * brain.bias_span,
    }


def doubts_about(brain: PreparedBrain, metrics: Mapping[str, Mapping[str, float]]) -> list[str]:
    return [
        f"No voxel was labelled {name}. Check the contrast setting and the mask."
        for name, row in metrics.items()
        if not row["volume_ml"]
    ]
