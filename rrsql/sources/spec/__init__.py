"""Defines the immutable records used in reading a source: the user's options, the request and the detected plan."""

from rrsql.sources.spec.columns import (
    by_place,
    find_column,
    first_step,
    folded,
    name_for,
    paths_by_place,
    places_holding,
    places_named,
)
from rrsql.sources.spec.plan import ReadPlan, Shape
from rrsql.sources.spec.reading import AMOUNTS, OVERRIDES, Reading
from rrsql.sources.spec.request import CursorSpan, CursorValue, Notes, Purpose, ReadRequest
from rrsql.sources.spec.verdicts import Ambiguity, Fix, Verdict, written
