"""Parses and stores each model's refresh schedule (an interval or a cron expression), and when it is next due."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from rrsql.calls import option
from rrsql.errors import UsageError
from rrsql.logs import log
from rrsql.sources.spec.reading import Reading
from rrsql.store.access import Store
from rrsql.store.sql.session import Session
from rrsql.store.tables import models

FIRST_RETRY = timedelta(seconds=30)

_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}

_NICKNAMES = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}


@dataclass(frozen=True)
class Schedule:
    every_seconds: int | None = None
    cron: str | None = None

    @staticmethod
    def of(every: str | timedelta | None, cron: str | None, off: bool) -> "Schedule | None":
        if (every is not None) + (cron is not None) + off != 1:
            raise UsageError(f"give one of {option('every')}, {option('cron')} and {option('off', True)}.")
        return None if off else Schedule(None if every is None else _seconds(every), cron)

    def after(self, moment: datetime) -> datetime:
        """Return the first scheduled time after `moment`. Cron uses local time, with Debian's daylight-saving rules."""
        if self.every_seconds:
            return moment + timedelta(seconds=self.every_seconds)

        from cronsim import CronSim, CronSimError
        from dateutil.tz import gettz, tzlocal

        written = (self.cron or "").strip()
        # Quartz and Spring, from which six fields usually come, write ? for any day.
        fields = _NICKNAMES.get(written.lower(), written.replace("?", "*"))
        try:
            ticks = (tick.astimezone(UTC) for tick in CronSim(fields, moment.astimezone(gettz() or tzlocal())))
            # When the clocks go back, a later clock time may be an earlier moment.
            return next(tick.astimezone() for tick in ticks if tick > moment)
        except (CronSimError, StopIteration) as error:
            why = str(error) or "it never comes"
            raise UsageError(f"{self.cron!r} is no cron expression: {why}. One is '0 3 * * *', or @daily.") from None


def _seconds(every: str | timedelta) -> int:
    seconds = 0
    if isinstance(every, timedelta):
        seconds = int(every.total_seconds())
    elif re.fullmatch(r"(\d{1,9}[smhdw] ?)+", str(every)):
        seconds = sum(int(number) * _UNITS[unit] for number, unit in re.findall(r"(\d+)(\w)", every))
    if not 1 <= seconds <= 366 * _UNITS["d"]:
        raise UsageError(f"an interval is from a second to a year, written as 30s, 10m, 1h30m or 7d, not {every!r}.")
    return seconds


def announce(store: Store, name: str, schedule: Schedule | None) -> datetime | None:
    """Store a model's schedule, and tell the watchers. Return when it is first due, which for an interval is now."""
    with store.write() as session:
        model, now = models.get(session, name).definition, datetime.now(UTC)
        due_at = None if schedule is None else now if schedule.every_seconds else schedule.after(now)
        session.rows(
            """UPDATE {{rrsql._models}} SET every_seconds = $every, cron = $cron, due_at = $due_at
            WHERE name = {{the_model}}""",
            model=model.name,
            every=schedule and schedule.every_seconds,
            cron=schedule and schedule.cron,
            due_at=due_at,
        )
    store.announce_schedule()
    if schedule is None:
        return None
    if len(fields := (schedule.cron or "").split()) == 6:
        log.warning(f"Six fields start with the seconds, so the minute is {fields[1]} and the hour {fields[2]}.")
    if Reading.from_json(model.reading).kind == "copy":
        log.warning(
            f'"{model.name}" has a copy of {model.source}, so only appended baskets will be seen. '
            f"To have files read again at every run, mine them with {option('follow', True)}."
        )
    # It loads Arrow's compute functions, which a question may do without.
    from rrsql.runs import max_drop_check

    max_drop_check.mention_limit(model)
    return due_at


def due_times(session: Session) -> dict[str, datetime]:
    scheduled = "SELECT name, due_at FROM {{rrsql._models}} WHERE due_at IS NOT NULL ORDER BY due_at ASC"
    return dict(session.rows(scheduled) if session.revision else [])


def advance(session: Session, name: str, now: datetime) -> None:
    """Set when the model is next due, skipping missed times. After failures it is retried sooner, with backoff."""
    for every, cron, failures in session.rows(
        """SELECT every_seconds, cron,
            (SELECT count(*) FROM {{rrsql._runs}} WHERE model = {{the_model}}
                AND status = 'failed' AND started_at > checked_at)
            + coalesce((SELECT streak FROM {{rrsql._publications}} WHERE model = {{the_model}}), 0)
        FROM {{rrsql._models}} WHERE name = {{the_model}} AND due_at IS NOT NULL""",
        model=name,
    ):
        due_at = Schedule(every, cron).after(now)
        if failures:
            due_at = min(due_at, now + FIRST_RETRY * 2 ** min(failures - 1, 20))
        session.rows(
            "UPDATE {{rrsql._models}} SET due_at = $due_at WHERE name = {{the_model}}", model=name, due_at=due_at
        )
