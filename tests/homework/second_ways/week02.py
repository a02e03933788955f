"""Each function solves the problem of its name in another way than the key does."""

from itertools import count

import numpy as np

from queueing import MarkovChain


def table_tennis(serving, receiving):
    chances = {-1: receiving, 0: serving, 1: receiving}
    game = MarkovChain(transitions={lead: {lead + 1: p, lead - 1: 1 - p} for lead, p in chances.items()})
    return {"ann_wins": game.hitting_probabilities(2)[0], "points_played": game.hitting_times([-2, 2])[0]}


def piano_shop(none, two, error):
    """Build the chain from the rules, and count the buyers who are served."""
    demand = {0: none, 1: 1 - none - two, 2: two}
    rows = {stock: dict.fromkeys((1, 2, 3), 0.0) for stock in (1, 2, 3)}
    for stock, row in rows.items():
        for buyers, chance in demand.items():
            row[stock - buyers if stock > buyers else 3] += chance
    shop = MarkovChain(transitions=rows)
    pi = shop.stationary_distribution()
    sold = sum(pi[stock] * chance * min(stock, buyers) for stock in rows for buyers, chance in demand.items())
    tails = 1 - min(row[3] for row in rows.values())
    return {
        "one_piano_left": shop.distribution(3, t=2)[1],
        "buyers_lost": 1 - sold / sum(buyers * chance for buyers, chance in demand.items()),
        "weeks_to_forget": next(n for n in count() if tails**n < error),
    }


def packets_in_pairs(alpha, level):
    """The time is that of a picture's packets, which wait for those that they find, with no Little's law."""
    most = 150
    moves = np.zeros((most + 1, most + 1))
    left = np.maximum(np.arange(most + 1) - 1, 0)
    for n, kept in enumerate(left):
        moves[n, kept] += 1 - alpha
        moves[n, min(kept + 2, most)] += alpha
    pi = MarkovChain(transitions=moves).stationary_distribution().to_numpy()
    return {"share_crowded": pi[level:].sum(), "slots_in_camera": pi @ left + (1 + 2) / 2}


def cleaning_robot(stays, fails, kitchen):
    robot = MarkovChain(
        transitions={
            "dock": {"dock": stays, "broken": fails, "hall": 1 - stays - fails},
            "hall": {"kitchen": kitchen, "study": 1 - kitchen},
            "kitchen": {"hall": 1},
            "study": {"hall": 1},
        }
    )
    late = robot.distribution("dock", t=[1000, 1001])["kitchen"]
    return {"steps_in_kitchen": late.mean(), "kitchen_at_even_step": late.iloc[0]}
