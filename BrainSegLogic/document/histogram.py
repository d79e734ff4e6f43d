"""The brain's histogram as a chart, with a method's curves and thresholds."""

import numpy as np

from ..measure.run import Run
from .blocks import Chart, Line, Medium


def histogram_chart(run: Run) -> Chart:
    histogram = run.histogram
    x, top = histogram.intensities, histogram.density.max()
    columns = {"intensity": x, "brain": histogram.density}
    lines = [Line("Brain", "intensity", "brain", (130, 130, 130))]
    for number, curve in enumerate(histogram.curves, 1):
        stretch = 1 if curve.is_density else top / (np.abs(curve.values).max() or 1)
        columns[f"curve_{number}"] = curve.values * stretch
        name = curve.name if curve.is_density else f"{curve.name} (scaled)"
        lines.append(Line(name, "intensity", f"curve_{number}", curve.colour))
    highest = min(max(columns[each.y].max() for each in lines), 1.3 * top)
    for number, threshold in enumerate(run.thresholds, 1):
        column = f"threshold_{number}"
        columns |= {"height": np.linspace(0, top, len(x)), column: np.full(len(x), threshold)}
        lines.append(Line(f"Threshold {threshold:.4g}", column, "height", (200, 110, 0), True))
    band = np.r_[x[0], x, x[-1]], np.r_[0, histogram.density, 0]
    titles = "Intensity", "Share of the brain per unit of intensity"
    ranges = (x[0], x[-1]), (0, 1.05 * highest)
    return Chart(*titles, columns, lines, band, *ranges, media=Medium.PNG)
