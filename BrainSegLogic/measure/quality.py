"""How good the scan is."""

from .catalogue import figures
from .kinds import Figure, Missing, Place
from .run import Run

_PLACES = Place.QUALITY | Place.METRICS | Place.COHORT
_MOST_SNR = 500  # no scanner reaches it; a mean of many scans has about 200


def _over_noise(signal: float, run: Run) -> float:
    """The noise is that before denoising."""
    brain, head = run.brain, run.brain.findings.head
    if brain.model.means.max() >= _MOST_SNR * brain.noise_sd:
        raise Missing("the scan shows no noise: it has been smoothed, or its white matter levelled")
    if head and head.blurred_axis is not None:
        raise Missing("resampling has smoothed the scan's noise")
    return float(signal / run.brain.noise_sd)


def _snr(run: Run) -> float:
    return _over_noise(run.brain.model.means[2], run)


def _cnr(run: Run) -> float:
    _, gm, wm = run.brain.model.means
    return _over_noise(abs(wm - gm), run)


def _bias_span(run: Run) -> float:
    return 100 * run.brain.bias_span


def _confidence(run: Run) -> float:
    return run.need_head().confidence


def quality_of(run: Run) -> dict[str, float]:
    """With the method's own figures."""
    return {each.key: each.of(run) for each in figures(Place.QUALITY)} | dict(run.found.metrics)


SNR = Figure("snr", "SNR", digits=0, places=_PLACES, compute=_snr)
CNR = Figure("cnr", "Contrast-to-noise", places=_PLACES, compute=_cnr)
BIAS_SPAN = Figure("bias_span_percent", "Bias span", "%", 0, places=_PLACES, compute=_bias_span)
CONFIDENCE = Figure("confidence", "Confidence", digits=2, places=_PLACES, compute=_confidence)
MEASUREMENTS = (SNR, CNR, BIAS_SPAN, CONFIDENCE)
