import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lpshap.analysis.contests import contests
from lpshap.program import Program
from tests.analysis.small_games import all_worths, games, optimal_allocations


@settings(max_examples=300)
@given(st.one_of(games(), games(), games(pair_values=True)), st.randoms())
def test_each_claim_of_an_explanation_holds_in_every_coalition(game, random):
    agent = random.randrange(game.agents)
    found = contests(Program.of_game(game), random.choice(list(optimal_allocations(game))), agent)
    assert sorted(each.pair for each in found) == np.flatnonzero(game.agent == agent).tolist()

    keep = np.ones(game.pairs, dtype=bool)
    for each in found:
        if each.role in ("full", "contested"):  # only the rivals named ever need the good
            needing = np.isin(game.agent, [agent, *each.rivals])
            keep &= needing | (game.good != game.good[each.pair])
        else:
            keep[each.pair] = False
    worths = all_worths(game)
    assert_allclose(all_worths(game.keeping(keep)), worths, rtol=1e-12)

    masks = np.flatnonzero(np.arange(len(worths)) >> agent & 1)
    safe = sum(game.value[each.pair] for each in found if each.role == "full")
    assert np.all(worths[masks] - worths[masks ^ 1 << agent] >= safe - 1e-12 * worths[-1])
