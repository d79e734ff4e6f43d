"""The top and the foot of a report that is handed on: whose scan it is, and of when."""

import datetime
from collections.abc import Iterator, Mapping

from ..formats.provenance import Provenance
from ..origin import Origin
from ..version import VERSION
from .blocks import FOOT, HEAD, PERSON, Block, Fact, Heading, Medium, Note

RESEARCH = "Research software, not a medical device. It describes a scan and makes no diagnosis."
_SEXES = {"F": "female", "M": "male"}
_LONGEST_IN_FOOTER = 70

Facts = dict[str, list[str | None]]  # by name, with the parts that may be known


def letterhead(
    title: str, name: str, origin: Origin, patient: Mapping[str, str], facts: Facts, method: str
) -> Iterator[Block]:
    number = patient.get("number") or origin.subject
    age = f"{origin.age_years:g} years" if origin.age_years else "age not known"
    session = origin.session and f"session {origin.session}"
    person: Facts = {
        "Patient": [patient.get("name") or ("" if number else "not named")],
        "ID": [number],
        "Born": [patient.get("born")],
        "Age, sex": [age, _SEXES.get(origin.sex or "", "sex not known")],
        "Scan date": [origin.date or origin.date_note or "not recorded", session],
        "Accession": [patient.get("accession")],
    }
    report: Facts = {
        "Report": [str(datetime.date.today()), f"BrainSeg {VERSION}", f"method {method}"]
    }
    yield Heading(title, media=Medium.PDF)
    yield Note("", RESEARCH, media=Medium.PDF | Medium.DICOM)
    for topic, listed in ((PERSON, person), (HEAD, facts | report)):
        for key, parts in listed.items():
            if text := ", ".join(filter(None, parts)):
                yield Fact(key, text, topic=topic, media=Medium.PDF)
    whose = ", ".join(filter(None, (patient.get("name"), number and f"ID {number}")))
    whose = (whose or name or "Not named")[:_LONGEST_IN_FOOTER]
    yield Note("", ", ".join(filter(None, (whose, origin.date))), topic=FOOT, media=Medium.PDF)


def scanner_words(known: Provenance) -> list[str | None]:
    tesla = known.scanner.get("field strength")
    return [known.scanner.get("model"), tesla and f"{tesla} T"]
