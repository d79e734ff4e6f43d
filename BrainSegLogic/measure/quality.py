"""How good the scan is, and whether the result is believable."""

from collections.abc import Mapping

from ..prepare.brain import PreparedBrain

# From a small child's to a very large adult's, with the fluid around it.
_BRAIN_ML = (700.0, 2300.0)
_SHARES_PERCENT = {"CSF": (3.0, 42.0), "GM": (30.0, 70.0), "WM": (18.0, 52.0)}
_LEAST_CNR = 1.5
_LEAST_GAP = 0.05  # between GM and WM, against the brighter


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
    doubts = [
        f"No voxel was labelled {name}. Check the contrast setting and the mask."
        for name, row in metrics.items()
        if not row["volume_ml"]
    ]
    _, gm, wm = brain.model.means
    if abs(wm - gm) < max(_LEAST_CNR * brain.noise_sd, _LEAST_GAP * max(gm, wm)):
        doubts.append(
            "There is too little contrast between grey and white matter to place their border "
            "reliably. Check the scan's quality, and that it is a structural scan."
        )
    if brain.whole_brain:
        doubts += _implausible_volumes(metrics)
    return doubts


def _implausible_volumes(metrics: Mapping[str, Mapping[str, float]]) -> list[str]:
    total = sum(row["volume_ml"] for row in metrics.values())
    doubts = []
    if not _BRAIN_ML[0] <= total <= _BRAIN_ML[1]:
        doubts.append(
            f"The brain measures {total:.0f} ml, which is implausible after infancy. "
            "Check the voxel size in the header, and the brain's outline."
        )
    for name, (least, most) in _SHARES_PERCENT.items():
        if name in metrics and not least <= (share := metrics[name]["share_percent"]) <= most:
            doubts.append(
                f"{name} is {share:.0f} % of the brain, outside the usual {least:.0f} to "
                f"{most:.0f} %. Check the labels over the scan, and the contrast setting."
            )
    return doubts
