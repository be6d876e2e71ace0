import weakref

import fleagas as fg
from dashboards.server.memory import give_back
from dashboards.work.limits import Limits
from dashboards.work.pool import Pool


def test_solves_stay_while_anyone_visits_and_go_with_the_last():
    pool, chain = Pool(Limits()), fg.XXZ(3.217)
    pool.admit("student")
    solve, held = weakref.ref(chain.macrostate(fg.Neel())), chain.macrostate(fg.Dimer())
    give_back(pool)
    assert solve() is not None

    pool.dismiss("student")
    give_back(pool)
    assert solve() is None
    assert chain.macrostate(fg.Dimer()) is held
