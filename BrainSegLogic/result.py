"""What a segmentation hands to its caller."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import SimpleITK as sitk

from .measure import cortex, mni
from .measure.indices import INDICES
from .measure.intracranial import ICV
from .measure.lesions import LESIONS
from .measure.parcels import PARCEL_MAP
from .measure.quality import quality_of
from .measure.run import Run
from .measure.structures import DIVISION, STRUCTURE_MAP
from .measure.subregions import SUBDIVISION, SUBREGION_MAP
from .measure.surfaces import SURFACES
from .measure.tissues import STATISTICS, volumes_ml
from .measure.vertices import THICKNESS_MAP
from .meshes.mesh import Mesh
from .normative.centiles import CENTILE, centile_cells, note_on
from .normative.model import read_norms
from .normative.phenotypes import cells_of
from .normative.ranking import asked_as, ranking_of
from .options import Option, options_of
from .origin import stated_person
from .output.replacing import warn_of_replaced
from .output.staging import folder_named
from .request import FileName
from .runtime.progress import Steps
from .scans.reading import ImageSource

_PRINTED = ("volumes_ml", "warnings", "maps", "thresholds", "method", "contrast", "icv_ml")


class Centiles(dict[str, float]):
    """By figure."""

    reference: str  # its name, its size and its ages
    note: str  # why they are NaN, or what to know of them

    def __repr__(self) -> str:
        return f"Centiles({super().__repr__()}, reference={self.reference!r}, note={self.note!r})"


class Result(Run):
    """A segmented scan, with the public names of its measurements (`docs/python.md`)."""

    @cached_property
    def volumes_ml(self) -> dict[str, float]:
        return volumes_ml(self)

    @property
    def metrics(self) -> dict[str, dict[str, float]]:
        """By tissue, then by column."""
        return STATISTICS.need(self)

    @cached_property
    def quality(self) -> dict[str, float]:
        return quality_of(self)

    @property
    def structures(self) -> sitk.Image | None:
        """uint8, with FreeSurfer's numbers."""
        labelled = STRUCTURE_MAP.of(self)
        return labelled.image if labelled else None

    @property
    def structure_volumes_ml(self) -> dict[str, float]:
        """Empty without structures."""
        division = DIVISION.of(self)
        return division.volumes_ml if division else {}

    @property
    def subregions(self) -> sitk.Image | None:
        """uint16: the temporal horns, and the parts of the corpus callosum and the brain stem."""
        labelled = SUBREGION_MAP.of(self)
        return labelled.image if labelled else None

    @property
    def subregion_volumes_ml(self) -> dict[str, float]:
        """Empty without structures."""
        division = SUBDIVISION.of(self)
        return division.volumes_ml if division else {}

    @property
    def indices(self) -> dict[str, float]:
        """Evans' and the others. Empty without structures; for a NaN, see `index_notes`."""
        return {each.key: each.of(self) for each in INDICES} if DIVISION.of(self) else {}

    @property
    def index_notes(self) -> dict[str, str]:
        """Why each missing index is missing."""
        return {each.key: why for each in INDICES if (why := each.why_missing(self))}

    @property
    def parcels(self) -> sitk.Image | None:
        """uint16: `structures`, with the cortex divided into the 62 DKT parcels."""
        labelled = PARCEL_MAP.of(self)
        return labelled.image if labelled else None

    @property
    def parcel_volumes_ml(self) -> dict[str, float]:
        """Empty without parcels."""
        return cortex.parcel_volumes_ml(self)

    @property
    def thickness_mm(self) -> dict[str, float]:
        """Of each parcel, lobe and hemisphere, and of the "cortex". See `thickness_note`."""
        return cortex.thickness_mm(self)

    @property
    def thickness_note(self) -> str:
        """Why the thickness is NaN, or why it compares only with that of similar scans."""
        return cortex.MEAN_THICKNESS.note(self)

    @property
    def thickness_map(self) -> sitk.Image | None:
        """float32: millimetres in the cortex, and 0 elsewhere."""
        make = THICKNESS_MAP.of(self)
        return make() if make else None

    @property
    def surfaces(self) -> dict[str, Mesh]:
        """Such as "lh.white", with `vertices` in RAS millimetres and `faces`. See the note."""
        return dict(SURFACES.of(self) or {})

    @property
    def surfaces_note(self) -> str:
        """Why `surfaces` is empty."""
        return SURFACES.why_missing(self)

    def to_mni(self, image: ImageSource, *, modulated: bool = False) -> sitk.Image | None:
        """Carry an image that lies on the scan, on any grid, to the 1 mm grid of ICBM152 2009a.

        Integers are taken from the nearest voxel. If `modulated`, the values are scaled by the
        change of volume, so that a map of fractions keeps its millilitres.

        Raises
        ------
        InputError
            If the image cannot be read, is a single slice, or lies beside the head.
        """
        return mni.to_mni(self, image, modulated)

    def from_mni(self, image: ImageSource) -> sitk.Image | None:
        """Carry an image in MNI space, on any grid, to the scan's grid. See `to_mni`."""
        return mni.from_mni(self, image)

    @property
    def lesion_list(self) -> list[dict[str, Any]]:
        """Each lesion's volume_ml, kind, location, side and centre_mm (RAS), the largest first."""
        return [dict(lesion) for lesion in LESIONS.of(self) or ()]

    @property
    def icv_ml(self) -> float:
        """NaN where the scan does not show the whole skull cavity."""
        return ICV.of(self)

    @property
    def icv_note(self) -> str:
        """Why `icv_ml` is NaN, or that it is an estimate."""
        return ICV.note(self)

    def centiles(
        self, age: float | None = None, sex: str | None = None, reference: FileName | None = None
    ) -> Centiles:
        """From 0 to 100, among healthy people of this age, sex and head size.

        They are NaN for a scan that cannot be ranked, and their `note` says why.

        Parameters
        ----------
        age, sex
            Years, and "F" or "M". By default as the scan's files say.
        reference
            A file from ``brainseg norms``, in place of the shipped reference.

        Raises
        ------
        InputError
            If the age, the sex or the reference cannot be used.
        """
        run = self._about(age, sex, reference, Option.CORTEX)
        for caution in (each for each in run.warnings if each not in self.warnings):
            warnings.warn(caution, stacklevel=2)
        ranking, cell = ranking_of(run), cells_of(run, Option.CORTEX)
        cells = centile_cells(cell, ranking, Option.CORTEX) if self.brain.anatomy else {}
        found = Centiles({key: row[CENTILE.key] for key, row in cells.items()})
        found.note, found.reference = note_on(cells, ranking), ranking.norms.title
        return found

    def save(
        self,
        folder: FileName,
        *,
        age: float | None = None,
        sex: str | None = None,
        reference: FileName | None = None,
        pdf: bool = False,
        dicom: bool = False,
        surfaces: bool = False,
        atlases: Iterable[FileName] = (),
    ) -> None:
        """Write the folder that ``brainseg segment`` writes, whole or not at all.

        The keywords are those of `centiles`, and the command's ``--pdf``, ``--dicom``,
        ``--surfaces`` and ``--atlas``.

        Raises
        ------
        InputError
            If the folder cannot be written, a file in it that would be replaced is an input, or
            `dicom` is asked of a scan that was not read from an even DICOM series.
        """
        from .output.folder import write_outputs  # only this needs Pillow

        options = options_of(cortex=True, pdf=pdf, dicom=dicom, surfaces=surfaces)
        run = self._about(age, sex, reference, options)
        paths = [atlases] if isinstance(atlases, str | PathLike) else atlases
        run = replace(run, request=run.request.with_atlases(paths))
        warn_of_replaced(Path(folder), write_outputs(folder_named(folder), run, Steps()))

    def _about(
        self, age: object, sex: object, reference: FileName | None, options: Option
    ) -> "Result":
        """What is left out stays as the run in a scene was told."""
        told = stated_person(age, sex).over(self.request.person)
        request = replace(self.request, options=options).with_person(told.age_years, told.sex)
        if reference is None:
            return asked_as(self, request, self.norms)
        return asked_as(self, request.with_norms(reference), read_norms(reference))

    def __repr__(self) -> str:
        return f"Result({', '.join(f'{name}={getattr(self, name)!r}' for name in _PRINTED)})"
