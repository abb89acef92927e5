"""Answers `recommend` from rules that are kept in memory, for as long as their run is the current one."""

import threading
from dataclasses import replace
from functools import partial

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request

from rrsql.basket_questions.loaded_recommender import CachedRun, Run, current_run, hold
from rrsql.errors import Error, LimitError
from rrsql.logs import log
from rrsql.model import Model
from rrsql.question_options import QuestionOptions
from rrsql.questions.limited_models import notes_on
from rrsql.questions.limits import answer, limited
from rrsql.service.current_store import catch_up, request_store
from rrsql.service.memory_cache import MemoryCache
from rrsql.service.pagination import Json, Window, json_model, with_notes
from rrsql.store.access import Store

WAIT = 1.0
"""A request waits this many seconds for the rules to load, and is then answered by SQL."""


class Recommender:
    def __init__(self) -> None:
        self._kept = MemoryCache[str, tuple[int | None, CachedRun]]()
        """Caches each model's recommendation rules, with the mirror's version when they were last valid."""
        self._loading = threading.Lock()

    async def recommend(self, request: Request, model: str, given: Json, page: Window) -> Json:
        options, version = QuestionOptions.of(Model.recommend, given), await catch_up(request)
        seen, held = self._kept.get(model) or (None, None)
        if version != seen:
            async with request_store(request) as store:
                held = await run_in_threadpool(self._current, request, limited(store, options), model, version)
        if held and held.counts and (rows := held.recommend(options)) is not None:
            return with_notes(page.of_table(rows), notes_on(held.counts.scope))
        async with request_store(request) as store:
            return await run_in_threadpool(partial(json_model(store, model, page).recommend, **given))

    def _current(self, request: Request, store: Store, model: str, version: int) -> CachedRun | None:
        """Return the cached rules of the model's current run, or None while another thread is still loading them."""
        run = answer(store, partial(current_run, model=model))
        if not (held := self._cached(model, run)) and self._loading.acquire(blocking=False):
            state = request.app.state
            own = state.mirror.store.within(replace(state.store.resources, given_up=state.stopping.is_set))
            (loader := threading.Thread(target=self._load, args=[own, model, run], daemon=True)).start()
            loader.join(min(WAIT, (store.resources.time_limit or WAIT) / 2))
            held = self._cached(model, run)
        if held:
            self._kept.put(model, (version, held), held.nbytes)
        return held

    def _cached(self, model: str, run: Run) -> CachedRun | None:
        _, held = self._kept.get(model) or (None, None)
        return held if held and held.run == run else None

    def _load(self, store: Store, model: str, run: Run) -> None:
        try:
            held = answer(store, partial(hold, model=model))
            self._kept.put(model, (None, held), held.nbytes)
        except LimitError:
            self._kept.put(model, (None, CachedRun(run)), 0)
        except Error as error:
            log.debug(f'The rules of "{model}" were not loaded: {error}')
        finally:
            self._loading.release()
