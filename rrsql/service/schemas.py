"""Defines the JSON bodies of the service's requests and responses, from which the OpenAPI description is made."""

from datetime import datetime
from typing import Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, JsonValue, StrictFloat, StrictInt, StrictStr

Row = TypeVar("Row")


class Page(BaseModel, Generic[Row]):
    total: int | None = Field(description="Of all pages. It is null only where `total=false` was asked for.")
    rows: list[Row]
    notes: list[str] = Field([], description="What the command line would say beside the rows, if anything.")


class Problem(BaseModel):
    detail: str


class Sides(BaseModel):
    antecedent: list[str]
    consequent: list[str]


class Rule(Sides):
    """This is one rule. Measures that were asked for are further fields, which are null if they are infinite."""

    model_config = ConfigDict(extra="allow")

    count: int
    antecedent_count: int
    consequent_count: int
    support: float
    confidence: float
    lift: float


class Finding(Rule):
    baseline: float
    excess: float
    p_value: float
    value: float | None
    excess_value: float | None
    customers: int | None


class Bundle(BaseModel):
    items: list[str]
    count: int = Field(description="The baskets with at least two of its items.")
    all_count: int = Field(description="The baskets with all of them.")
    excess: float = Field(description="That of its strongest link.")
    value: float | None
    customers: int | None


class Driver(Sides):
    count: int
    antecedent_count: int
    confidence: float
    added: int = Field(description="The baskets with the antecedent that no earlier row covers.")
    added_count: int = Field(description="Those of them that have the target.")
    added_confidence: float
    covered: float = Field(description="The share of all the target's baskets that the rows so far hold.")


class Comparison(Rule):
    other_count: int
    other_antecedent_count: int
    other_confidence: float | None
    other_lift: float | None
    p_value: float
    gain: float | None
    other_gain: float | None
    gain_p_value: float | None


class InGroup(Sides):
    """This is one finding in one period or group. A figure is null where it has no baskets to rest on."""

    group: str
    baskets: int
    count: int
    antecedent_count: int
    consequent_count: int
    confidence: float | None
    lift: float | None
    gain: float | None
    rest_gain: float | None
    value: float | None
    p_value: float | None


class Trial(BaseModel):
    method: Literal["best sellers", "rules"]
    confidence: float | None = Field(description="It is null for the best sellers, and 0 for rules at any confidence.")
    baskets: int
    hit_rate: float
    low: float
    high: float
    coverage: float


class Basket(BaseModel):
    basket: str
    items: list[str]


class Itemset(BaseModel):
    items: list[str]
    count: int
    support: float


class _PartlyKnownRule(Sides):
    count: int | None
    antecedent_count: int | None
    consequent_count: int | None
    support: float | None
    confidence: float | None
    lift: float | None


class Explanation(_PartlyKnownRule):
    verdict: Literal["holds", "low_confidence", "infrequent"]
    covering_antecedent: list[str] | None
    covering_consequent: list[str] | None


class Change(_PartlyKnownRule):
    """A change in the findings has further fields, such as excess, each run's figures, and `borderline`."""

    model_config = ConfigDict(extra="allow")

    change: Literal["added", "removed", "changed"]
    previous_count: int | None
    previous_confidence: float | None
    reason: Literal["support", "confidence", "productive", "basis", "significance"] | None


class ClosedSet(BaseModel):
    id: int
    items: list[str]
    count: int
    support: float
    mxs: int
    mns: int | None
    bmns: int | None


class Recommendation(BaseModel):
    item: str
    confidence: float
    lift: float
    count: int
    antecedent: list[str]


class Offer(Recommendation):
    basket: str = Field(description="Its place in the request, from 1.")


class Sizes(BaseModel):
    confidence: float
    rr: int
    bstar: int


class Status(BaseModel):
    model: str
    source: str
    run: int
    mined_at: datetime
    checked_at: datetime
    baskets: int
    support: float | None
    min_count: int
    closed_sets: int | None = Field(description="It is null for a model with a `max_size`, which has no lattice.")
    generators: int
    interval_floor: float | None
    keep_runs: int
    schedule: str | None
    due_at: datetime | None
    failed_at: datetime | None
    error: str | None
    awaiting: int
    published_to: str | None
    published_run: int | None
    max_drop: float | None
    waiting: str | None
    max_size: int | None
    targets: list[str] | None
    snapshot: str | None


class Run(BaseModel):
    """This is one run of a model. The further fields are the other columns of the view rrsql.runs."""

    model_config = ConfigDict(extra="allow")

    run: int
    status: Literal["succeeded", "failed", "superseded"]
    started_at: datetime
    seconds: float
    error: str | None


class NewBaskets(BaseModel):
    model_config = ConfigDict(extra="forbid")

    baskets: list[list[StrictStr | StrictInt | StrictFloat]] = Field(examples=[[["bread", "milk"]]])


class NewRows(BaseModel):
    """These are rows with the columns of the model's source, such as order lines with their prices and dates."""

    model_config = ConfigDict(extra="forbid")

    rows: list[dict[str, JsonValue]] = Field(examples=[[{"order": 7, "product": "milk", "quantity": 2, "price": 1.2}]])


class Appended(BaseModel):
    appended: int = Field(description="The baskets that this request added: 0 for a retry.")


class Started(BaseModel):
    status: Literal["started"] = "started"
