"""The one scheme of labels."""

from dataclasses import replace

import numpy as np
import pytest

from BrainSegLogic.labels.freesurfer import STRUCTURE_OF, TISSUE_OF
from BrainSegLogic.labels.label import number_type, palette_of
from BrainSegLogic.labels.structures import STRUCTURES


def test_no_two_structures_share_a_number_a_key_or_a_name():
    for part in ("number", "key", "name"):
        assert len({getattr(each, part) for each in STRUCTURES}) == len(STRUCTURES)


def test_the_two_sides_of_a_structure_have_one_name_code_and_tissue():
    left, right = (
        [
            (each.sideless_key, each.sideless_name, each.code, TISSUE_OF[each.number])
            for each in STRUCTURES
            if each.side == side
        ]
        for side in ("left", "right")
    )
    assert left == right and len(left) == 13
    assert left[2][:2] == ("Lateral-Ventricle", "Lateral ventricle")


@pytest.mark.parametrize(
    ("number", "structure", "tissue"), [(2024, 42, 2), (3035, 2, 3), (44, 43, 1), (78, 77, 3)]
)
def test_freesurfers_parts_belong_to_their_whole(number, structure, tissue):
    assert (STRUCTURE_OF[number], TISSUE_OF[number]) == (structure, tissue)


def test_tables_and_types_grow_with_the_numbers():
    parcel = replace(STRUCTURES[0], number=2035, colour=(255, 0, 51))
    assert (number_type(STRUCTURES), number_type([*STRUCTURES, parcel])) == (np.uint8, np.uint16)
    assert palette_of([*STRUCTURES, parcel])[2035].tolist() == [1, 0, 0.2]
