"""What ``run.json`` says of a segmentation, and of a change."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from ..caution import codes_of
from ..document.values import stored_figures
from ..inference.weights import shipped_hashes
from ..longitudinal.measurements import BETWEEN, VISITS
from ..measure.intracranial import ICV
from ..measure.kinds import Table, measured_in
from ..measure.quality import quality_of
from ..measure.run import Run
from ..measure.structures import DIVISION
from ..measure.tissues import volumes_ml
from ..normative.centiles import CENTILE, CENTILES
from ..normative.ranking import ranking_of
from ..options import Option, names_of
from ..quantity import or_null
from ..request import CHOICES, Request
from ..version import VERSION
from .migration import Record
from .run_record import CHANGE, FORMAT_VERSION

if TYPE_CHECKING:  # it loads numba, which a batch's own process can do without
    from ..longitudinal.comparison import Comparison


def run_keys(run: Run) -> Record:
    division, ranking, ranked = DIVISION.of(run), ranking_of(run), CENTILES.of(run)
    centiles = (
        {key: or_null(row[CENTILE.key]) for key, row in ranked.cells.items()} if ranked else {}
    )
    return {
        "scan": run.name,
        "origin": asdict(run.origin),
        "own_origin": asdict(run.brain.provenance.origin),
        **request_keys(run.request),
        "method": run.method,
        "parameters": run.parameters,
        "options": names_of(run.options),
        "contrast": run.contrast,
        "thresholds": list(run.thresholds),
        "volumes_ml": volumes_ml(run),
        "icv_ml": or_null(ICV.of(run)),
        "icv_note": ICV.note(run),
        "structure_volumes_ml": division.volumes_ml if division else {},
        "quality": {name: or_null(value) for name, value in quality_of(run).items()},
        "tables": {
            table.key: {
                column.key: {name: or_null(row[column.key]) for name, row in rows.cells.items()}
                for column in table.wide_columns
            }
            for table, rows in measured_in(run, Table)
            if table.wide_columns
        },
        "basis": asdict(ranking.covariates.basis) | {"doubts": ranking.covariates.doubts},
        "centiles": {"reference": ranking.norms.title, "note": ranking.note, "values": centiles},
    }


def change_keys(change: "Comparison", notes: Sequence[str]) -> Record:
    line = change.timeline
    visits = zip(line.names, line.origins, line.days, strict=True) if line else ()
    return {
        "kind": CHANGE,
        "visits": [{"scan": a, "origin": asdict(b), "days": or_null(c)} for a, b, c in visits],
        "scans": _by_visit(change.names),
        "origins": _by_visit(asdict(each.origin) for each in change.provenances),
        "scanners": _by_visit(dict(each.scanner) for each in change.provenances),
        **pair_keys(change.requests, notes),
        "contrast": change.contrast,
        "regions": {
            key: {column.key: or_null(row[column.key]) for column in change.rows.columns}
            for key, row in change.rows.cells.items()
        },
    }


def shared_keys(subject: "Run | Comparison") -> Record:
    return {
        "format_version": FORMAT_VERSION,
        "version": VERSION,
        "weights": shipped_hashes(),
        **stored_figures(subject),
        "warnings": list(map(str, subject.warnings)),
        "warning_codes": codes_of(subject.warnings),
        "seconds": {step: round(each, 3) for step, each in subject.seconds.items()},
    }


def request_keys(request: Request) -> Record:
    """The request as it is, and its inputs in the flat form that is easier for scripts."""
    stored, paths = request.stored(), request.paths
    inputs = {role: stored[role]["path"] for role in paths}
    inputs |= {name: stored[name] for name in (*CHOICES, "reference_labels") if name in stored}
    for role, source in (*request.images.items(), ("norms", request.norms)):
        if source and source.sha256:
            inputs["sha256" if role == "scan" else f"{role}_sha256"] = source.sha256
    given = {
        "made_in_memory": [role for role in request.images if role not in (*paths, "scan")],
        "correction": {name: inputs.get(name, stored.get(name)) for name in request.corrected},
        "second_note": " ".join(each for each in request.notes if each.code != "no_mask"),
        "mask_notes": [str(each) for each in request.notes if each.code == "no_mask"],
    }
    inputs |= {key: each for key, each in given.items() if each}
    inputs |= {"maps": Option.MAPS in request.options} if request.by_batch else {}
    return {"request": stored, "inputs": inputs}


def pair_keys(requests: Sequence[Request], notes: Sequence[str]) -> Record:
    stored, inputs = (
        _by_visit(request_keys(e)[key] for e in requests) for key in ("request", "inputs")
    )
    return {"request": stored | {"notes": list(map(str, notes))}, "inputs": inputs}


def _by_visit(values: Iterable[object]) -> Record:
    first, *between, last = values
    return dict(zip(VISITS, (first, last), strict=True)) | ({BETWEEN: between} if between else {})
