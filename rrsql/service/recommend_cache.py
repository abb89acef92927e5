"""Answers `recommend` from rules that are kept in memory, for as long as their run is the current one."""

import logging
import threading
from dataclasses import replace
from functools import partial

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request

from rrsql.basket_questions.cached_offers import Held, Run, current_run, hold
from rrsql.errors import Error, LimitError
from rrsql.options import checked
from rrsql.questions.asker import limited
from rrsql.questions.limits import answer
from rrsql.questions.model import Questions
from rrsql.service.memory_cache import Keeper
from rrsql.service.pagination import Json, Window, asking, served
from rrsql.store.access import Store

WAIT = 1.0
"""Seconds for which a request waits for the rules, before it asks by SQL."""

log = logging.getLogger("rrsql")


class Recommender:
    def __init__(self) -> None:
        self._kept = Keeper[str, tuple[str | None, Held]]()
        """With the stamp that the database had when the run was last seen to be current."""
        self._loading = threading.Lock()

    async def recommend(self, request: Request, model: str, given: Json, page: Window) -> Json:
        asked, stamp = checked(Questions.recommend, given), request.app.state.store.stamp()
        seen, held = self._kept.get(model) or (None, None)
        if not stamp or stamp != seen:
            async with served(request) as store:
                held = await run_in_threadpool(self._renewed, request, limited(store, asked), model, stamp)
        if held and (rows := held.recommend(asked)) is not None:
            return page.of_table(rows)
        async with served(request) as store:
            return await run_in_threadpool(partial(asking(store, model, page).recommend, **given))

    def _renewed(self, request: Request, store: Store, model: str, stamp: str | None) -> Held | None:
        """None while the rules are being loaded. That goes on apart from the request, and from its time limit."""
        run = answer(store, partial(current_run, model=model))
        if not (held := self._of(model, run)) and self._loading.acquire(blocking=False):
            state = request.app.state
            own = state.store.within(replace(state.store.resources, given_up=state.stopping.is_set))
            (loader := threading.Thread(target=self._load, args=[own, model, run], daemon=True)).start()
            loader.join(min(WAIT, (store.resources.time_limit or WAIT) / 2))
            held = self._of(model, run)
        if held:
            self._kept.put(model, (stamp, held), held.nbytes)
        return held

    def _of(self, model: str, run: Run) -> Held | None:
        _, held = self._kept.get(model) or (None, None)
        return held if held and held.run == run else None

    def _load(self, store: Store, model: str, run: Run) -> None:
        try:
            held = answer(store, partial(hold, model=model))
            self._kept.put(model, (None, held), held.nbytes)
        except LimitError:
            self._kept.put(model, (None, Held(run)), 0)
        except Error as error:
            log.debug(f'The rules of "{model}" were not loaded: {error}')
        finally:
            self._loading.release()
