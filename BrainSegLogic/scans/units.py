"""Notices a voxel size that cannot be in millimetres."""

from ..caution import Caution

_HEAD_MM = (50.0, 700.0)  # from a fetal brain to a head with its shoulders
_ANY_BRAIN_MM = (2.0, 700.0)  # from a mouse's
_ADULT_MM = (120.0, 450.0)
_TYPICAL_MM = 200.0
_UNITS = {"metres": 1000.0, "micrometres": 0.001}
_NEAR_UNITS = {"centimetres": 10.0, "tenths of a millimetre": 0.1}


def mm_per_unit(extent: float, has_mask: bool) -> tuple[float, tuple[Caution, ...]]:
    """The factor that makes a scan's longest side believable, and a warning unless it is 1.

    With a mask the scan may be a small animal's, so only sizes that no brain has are corrected.
    """
    least, most = _ANY_BRAIN_MM if has_mask else _HEAD_MM
    if least <= extent <= most:
        return 1.0, ()
    opening = f"By its header the scan is {extent:.6g} mm across, which no human head is."
    closing = "Check the header's voxel size and units."
    if _ANY_BRAIN_MM[0] <= extent < least:
        closing += " For a small animal, give a mask."
    for units, (low, high) in ((_UNITS, (least, most)), (_NEAR_UNITS, _ADULT_MM)):
        for name, factor in units.items():
            if low <= extent * factor <= high:
                reading = f"Its voxel size was read as {name}."
                return factor, (Caution("wrong_units", f"{opening} {reading} {closing}"),)
    guess = f"It was taken to be {_TYPICAL_MM:.0f} mm, so volumes are only a guess."
    return _TYPICAL_MM / extent, (Caution("wrong_units", f"{opening} {guess} {closing}"),)
