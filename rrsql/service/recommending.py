"""Answers `recommend` from rules that are kept in memory, for as long as their run is the current one."""

import threading
from functools import partial

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request

from rrsql.options import checked
from rrsql.questions.answering import answer
from rrsql.questions.asking import limited
from rrsql.questions.model import Questions
from rrsql.service.keeping import Keeper
from rrsql.service.paging import Json, Window, asking, served
from rrsql.store.session import Session
from rrsql.tracing.holding import Held, current_run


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
                held = await run_in_threadpool(answer, limited(store, asked), partial(self._renewed, model, stamp))
        if held and (rows := held.recommend(asked)) is not None:
            return page.of_table(rows)
        async with served(request) as store:
            return await run_in_threadpool(partial(asking(store, model, page).recommend, **given))

    def _renewed(self, model: str, stamp: str | None, session: Session) -> Held | None:
        """None while another request is loading rules."""
        run, (_, held) = current_run(session, model), self._kept.get(model) or (None, None)
        if not held or held.run != run:
            if not self._loading.acquire(blocking=False):
                return None
            try:
                held = Held(session, model, run)
            finally:
                self._loading.release()
        self._kept.put(model, (stamp, held), held.nbytes)
        return held
