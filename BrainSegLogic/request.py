"""What a caller asks for: one frozen value, which is stored as it is."""

import json
import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import SimpleITK as sitk

from .atlases import atlas_files, atlas_name, read_atlas
from .caution import Caution
from .errors import InputError
from .formats.checksums import digest_of
from .formats.files import stem_of
from .formats.provenance import provenance_of
from .methods import METHODS, find_method
from .normative.model import NormativeModel, read_norms
from .options import Option, names_of, options_named
from .origin import Origin, origin_from, stated_person
from .parameters import CommonParameters, Parameter, Value, describe, refuse_unknown
from .scans.label_maps import LabelMapping
from .scans.masks import WHITE_LESIONS
from .scans.reading import ImageSource, checksum, path_named, path_of

SCANS, MASKS = ("scan", "second"), ("mask", "lesions", "white_lesions")
# The roles of a request's images, with their names in messages.
IMAGES = {
    "scan": "scan",
    "second": "second scan",
    "mask": "mask",
    "lesions": "lesion mask",
    "white_lesions": WHITE_LESIONS,
    "reference": "reference",
}
CHOICES = ("series", "volume", "second_series", "second_volume")
# What can be chosen for one scan of a batch. The second scan and the method bring their settings.
CORRECTABLE = ("second", *MASKS, "series", "volume", "method", "age_years", "sex")

FileName = str | os.PathLike[str]


@dataclass(frozen=True)
class Source:
    """An input. It is known by its content, so that a study may move."""

    path: Path | None = field(default=None, compare=False)  # None if no file holds it
    sha256: str | None = None
    name: str = ""  # of a scan or an atlas, since the outputs show it


def source_for(role: str, path: Path | None, sha256: str | None = None) -> Source:
    return Source(path, sha256, stem_of(path) if path and role in SCANS else "")


@dataclass(frozen=True)
class Request:
    """Equal requests give the same outputs."""

    scan: Source = Source()
    second: Source | None = None
    mask: Source | None = None
    lesions: Source | None = None
    white_lesions: Source | None = None
    reference: Source | None = None
    reference_labels: LabelMapping | None = None
    series: str | int | None = None
    volume: int | None = None
    second_series: str | int | None = None
    second_volume: int | None = None
    method: str = "auto"
    parameters: Mapping[str, Value] = field(default_factory=dict)  # those that are no defaults
    options: Option = Option.NONE
    age_years: float | None = None
    sex: str | None = None
    norms: Source | None = None
    atlases: tuple[Source, ...] = ()  # in the order of their names
    # The rest is a batch's.
    listed: Origin = field(default_factory=Origin)  # what the study says of the person
    notes: tuple[Caution, ...] = ()  # on the choice of the inputs
    by_batch: bool = field(default=False, compare=False)
    corrected: tuple[str, ...] = field(default=(), compare=False)  # fields chosen for this scan

    def with_method(self, method: str, parameters: Mapping[str, object]) -> "Request":
        known = {each.name: each for each in parameters_of(method)}
        refuse_unknown(f"{method} parameter", parameters, known)
        values = {name: known[name].check(parameters[name]) for name in known if name in parameters}
        changed = {name: value for name, value in values.items() if value != known[name].default}
        return replace(self, method=method, parameters=changed)

    def with_files(self, **paths: Path | None) -> "Request":
        sources: dict[str, Any] = {role: source_for(role, path) for role, path in paths.items()}
        return replace(self, **sources)

    def with_images(self, given: Mapping[str, ImageSource | None]) -> "Request":
        """By role. An image may know its file, and which part of it was read."""
        known = {r: provenance_of(e) for r, e in given.items() if isinstance(e, sitk.Image)}
        changes: dict[str, Any] = {
            role: source_for(role, path_of(each), known[role].sha256 if role in known else None)
            for role, each in given.items()
            if each is not None
        }
        for role, prefix in zip(SCANS, ("", "second_"), strict=True):
            choices = known[role].choices if role in known else {}
            changes |= {f"{prefix}{name}": choice for name, choice in choices.items()}
        return replace(self, **changes)

    def with_checksums(self, but: Collection[str] = ()) -> "Request":
        """Of every role `but` these. A file that is gone keeps the one that it had."""
        sources: dict[str, Any] = {
            role: source_for(role, path, checksum(path))
            for role, path in self.paths.items()
            if role not in but and (path.is_file() or path.is_dir())
        }
        return replace(self, **sources)

    def with_person(self, age: object = None, sex: object = None) -> "Request":
        person = stated_person(age, sex)
        return replace(self, age_years=person.age_years, sex=person.sex)

    def with_norms(self, path: FileName | None) -> "Request":
        sha256 = None if path is None else read_norms(path).sha256
        return replace(self, norms=Source(Path(path).absolute(), sha256) if path else None)

    def with_atlases(self, paths: Iterable[FileName]) -> "Request":
        """Each is read now, so that a wrong one is refused before the work starts."""
        found: dict[str, Source] = {}
        for path in (path_named(each, "atlas").absolute() for each in paths):
            source = Source(path, digest_of(atlas_files(path)), atlas_name(path))
            read_atlas(path, source.sha256)
            if found.setdefault(source.name.casefold(), source) != source:
                raise InputError(f"Two atlases are called {source.name}. Rename one's file.")
        return replace(self, atlases=tuple(found[name] for name in sorted(found)))

    def read_norms(self) -> NormativeModel | None:
        return read_norms(self.norms.path) if self.norms and self.norms.path else None

    @property
    def images(self) -> dict[str, Source]:
        """By role."""
        return {role: source for role in IMAGES if (source := getattr(self, role))}

    @property
    def paths(self) -> dict[str, Path]:
        return {role: source.path for role, source in self.images.items() if source.path}

    @property
    def person(self) -> Origin:
        return Origin(age_years=self.age_years, sex=self.sex).over(self.listed)

    @property
    def values(self) -> dict[str, Value]:
        """Every parameter, defaults too."""
        return {each.name: each.default for each in parameters_of(self.method)} | {
            **self.parameters
        }

    @property
    def labelling(self) -> tuple[object, ...]:
        """All that decides the labels."""
        names = (*SCANS, *MASKS, *CHOICES, "method", "parameters")
        return tuple(getattr(self, name) for name in names)

    def stored(self) -> dict[str, Any]:
        """For JSON, without what was left out."""
        plain = asdict(self) | {
            "options": names_of(self.options),
            "notes": [(each.code, each) for each in self.notes],
        }
        given = {name: each for name, each in plain.items() if each is not None}
        return json.loads(json.dumps(given, default=lambda path: str(path.absolute())))

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> "Request":
        """Fields that a later version has added are passed over."""
        known = {each.name: stored[each.name] for each in fields(cls) if each.name in stored}
        for role in known.keys() & {*IMAGES, "norms"}:
            path = known[role]["path"]
            known[role] = source_for(role, path and Path(path), known[role]["sha256"])
        if labels := known.get("reference_labels"):
            known["reference_labels"] = {int(number): name for number, name in labels.items()}
        atlases = known.get("atlases", ())
        known["atlases"] = tuple(Source(Path(e["path"]), e["sha256"], e["name"]) for e in atlases)
        known["options"] = options_named(known["options"])
        known["listed"] = origin_from(known["listed"])
        known["notes"] = tuple(Caution(*each) for each in known["notes"])
        known["corrected"] = tuple(known["corrected"])
        return cls(**known)


def parameters_of(method: str) -> tuple[Parameter, ...]:
    return describe(CommonParameters) + describe(find_method(method).parameters)


def changed_among(method: str, values: Mapping[str, Value]) -> dict[str, Value]:
    """For what the releases up to 0.3.0 stored: every parameter."""
    known = parameters_of(method) if method in METHODS else describe(CommonParameters)
    defaults = {each.name: each.default for each in known}
    return {name: value for name, value in values.items() if value != defaults.get(name)}
