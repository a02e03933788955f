"""Week 2: chains in steps."""

import math

import numpy as np

from homework.problem import Chance, Count, Number, Problem, ProblemSet, Written, drawn_from, shown, table


@drawn_from(serving=[0.7, 0.72, 0.75, 0.8, 0.85], receiving=[0.38, 0.4, 0.42, 0.45, 0.48])
def table_tennis(serving: float, receiving: float) -> Problem:
    both, neither = serving * receiving, (1 - serving) * (1 - receiving)
    a, b, not_a, not_b = map(shown, (serving, receiving, 1 - serving, 1 - receiving))
    return Problem(
        title="Two clear points",
        story=f"""
            Ann and Bob are level at the end of a game of table tennis. They play on until one of them is two points
            ahead. The serve changes after every point, and Ann serves first. She wins a point with probability {a}
            when she serves, and with probability {b} when Bob does, independently of all the other points.
            """,
        parts=[
            Chance(
                name="ann_wins",
                ask="What is the chance that Ann wins the game?",
                value=both / (both + neither),
                working=rf"""
                    Let the state be Ann's lead. It also tells us who serves: Ann at 0, and Bob at $1$ and $-1$. Let
                    $f_i$ be her chance of reaching $2$ before $-2$. The first step gives

                    $$f_0 = {a}\,f_1 + {not_a}\,f_{{-1}}, \qquad f_1 = {b} + {not_b}\,f_0,
                    \qquad f_{{-1}} = {b}\,f_0 .$$

                    Put the last two into the first: $f_0 = {shown(both)} + {shown(1 - both - neither)}\,f_0$. So
                    $f_0 = {shown(both)}/{shown(both + neither)}$.
                    """,
            ),
            Number(
                name="points_played",
                ask="How many more points are played on average?",
                value=2 / (both + neither),
                working=rf"""
                    Both $2$ and $-2$ are targets now, and each step costs one point:

                    $$m_0 = 1 + {a}\,m_1 + {not_a}\,m_{{-1}} ,$$

                    $$m_1 = 1 + {not_b}\,m_0, \qquad m_{{-1}} = 1 + {b}\,m_0 .$$

                    Together they give $m_0 = 2 + {shown(1 - both - neither)}\,m_0$, so
                    $m_0 = 2/{shown(both + neither)}$.
                    """,
            ),
        ],
    )


@drawn_from(none=[0.3, 0.35, 0.4, 0.45, 0.5], two=[0.15, 0.2, 0.25], error=[0.005, 0.002])
def piano_shop(none: float, two: float, error: float) -> Problem:
    one = 1 - none - two
    matrix = np.array([[none, 0, one + two], [one, none, two], [two, one, none]])
    second_week = matrix[2]
    weight_of_two = one / (1 - none)
    weight_of_one = (one * weight_of_two + two) / (1 - none)
    total = weight_of_one + weight_of_two + 1
    demand = one + 2 * two
    weeks = math.log(error) / math.log(1 - two)
    return Problem(
        title="A piano shop",
        story=f"""
            In any week a shop has no buyer with probability {none}, one with probability {shown(one)}, and two with
            probability {two}. The weeks are independent. Each buyer wants one piano, and is lost if none is in stock.
            If the stock is 0 at the end of a week, three pianos are delivered before Monday. Otherwise none are. Let
            the state be the stock on Monday morning.
            """,
        parts=[
            Chance(
                name="one_piano_left",
                ask="This Monday the stock is 3. What is the chance that it is 1 on the Monday two weeks later?",
                value=float(second_week @ matrix[:, 0]),
                working=rf"""
                    The states are 1, 2 and 3, since a stock that runs out is 3 by Monday. The transition matrix is

                    {table(["from", "to 1", "to 2", "to 3"], *([i + 1, *map(shown, matrix[i])] for i in range(3)))}

                    After one week the probabilities are its last row. Multiply that row by the first column:
                    ${two} \times {none} + {shown(one)} \times {shown(one)} + {none} \times {two}$.
                    """,
            ),
            Chance(
                name="buyers_lost",
                ask="In the long run, what share of the *buyers* are lost?",
                value=weight_of_one / total * two / demand,
                points=3,
                working=rf"""
                    The equations $\pi = \pi P$ for the states 2 and 1 are

                    $$\pi_2 = {none}\,\pi_2 + {shown(one)}\,\pi_3, \qquad
                    \pi_1 = {none}\,\pi_1 + {shown(one)}\,\pi_2 + {two}\,\pi_3 .$$

                    The first gives $\pi_2 = {shown(weight_of_two)}\,\pi_3$, and then the second gives
                    $\pi_1 = {shown(weight_of_one)}\,\pi_3$. The three add up to 1, so
                    $\pi_1 = {shown(weight_of_one)}/{shown(total)} = {shown(weight_of_one / total)}$.

                    One buyer is lost when a week starts with one piano and brings two buyers. That makes
                    ${shown(weight_of_one / total)} \times {two} = {shown(weight_of_one / total * two)}$ lost buyers a
                    week. Divide by the mean number of buyers in a week, which is
                    ${shown(one)} + 2 \times {two} = {shown(demand)}$.
                    """,
            ),
            Count(
                name="weeks_to_forget",
                ask=rf"""
                    Use the lesson's coupling, with a coin whose heads send the chain to the stock 3, wherever it was.
                    Make heads as likely as the matrix allows. What is the least $n$ for which the resulting bound
                    guarantees $\lvert p_j(n) - \pi_j \rvert < {error}$, from any start?
                    """,
                value=math.ceil(weeks),
                working=rf"""
                    The column of the stock 3 has the entries ${shown(one + two)}$, ${two}$ and ${none}$. The most that
                    we can take out of every row is the least of these, ${two}$. Two shops that share the coin can
                    differ after $n$ weeks only if every toss was tails, so the bound is ${shown(1 - two)}^n$. It is
                    below ${error}$ when $n > \ln {error}/\ln {shown(1 - two)} = {shown(weeks)}$.
                    """,
            ),
        ],
    )


@drawn_from(alpha=[0.22, 0.24, 0.28, 0.3, 0.32, 0.35, 0.38, 0.4, 0.42, 0.45], level=[3, 4, 5])
def packets_in_pairs(alpha: float, level: int) -> Problem:
    ratio = alpha / (1 - alpha)
    weight_of_two = ratio * (1 + ratio)
    from_two_up = weight_of_two / (1 - ratio)
    total = 1 + ratio + from_two_up
    present = (ratio + from_two_up + weight_of_two / (1 - ratio) ** 2) / total
    r, w2 = shown(ratio), shown(weight_of_two)
    return Problem(
        title="Packets in pairs",
        story=rf"""
            A camera has a perfect link, and unlimited room. We count its packets at the start of each slot. If there
            are any, it sends the oldest during the slot, and that always succeeds. At the end of the slot, with
            probability $\alpha = {alpha}$ and independently of the past, it takes a picture, which makes *two* new
            packets.
            """,
        parts=[
            Written(
                ask=r"""
                    Use cuts to express every $\pi_k$ in terms of $\pi_0$ and $r = \alpha/(1 - \alpha)$. For which
                    values of $\alpha$ would the queue be stable?
                    """,
                working=r"""
                    From any state $k \ge 1$ the count goes up by one with probability $\alpha$, and otherwise down by
                    one. From 0 it jumps to 2 with probability $\alpha$, and otherwise stays. That jump crosses *two*
                    cuts, the one above 0 and the one above 1. So

                    $$\pi_0\,\alpha = \pi_1\,(1 - \alpha), \qquad (\pi_0 + \pi_1)\,\alpha = \pi_2\,(1 - \alpha),$$

                    and $\pi_k\,\alpha = \pi_{k+1}\,(1 - \alpha)$ for $k \ge 2$. Hence $\pi_1 = \pi_0\,r$, and

                    $$\pi_k = \pi_0\,r\,(1 + r)\,r^{k-2} \quad \text{for } k \ge 2 .$$

                    These have a finite total exactly when $r < 1$, that is, when $\alpha < 1/2$. Then fewer than one
                    packet a slot comes on average.
                    """,
                marking="""
                    One point for the moves, one for counting the jump from 0 in two cuts, one for the probabilities,
                    and one for the condition.
                    """,
                points=4,
            ),
            Chance(
                name="share_crowded",
                ask=f"In the long run, what share of the slots start with {level} or more packets?",
                value=from_two_up * ratio ** (level - 2) / total,
                working=rf"""
                    Here $r = {r}$, and $\pi_2/\pi_0 = r\,(1 + r) = {w2}$. From 2 up the probabilities are a geometric
                    series, with the sum $\pi_0 \times {w2}/(1 - {r}) = {shown(from_two_up)}\,\pi_0$. So
                    $1/\pi_0 = 1 + {r} + {shown(from_two_up)}$, and $\pi_0 = {shown(1 / total)}$. (That is
                    $1 - 2\alpha$, as Little's law for the link demands.) The series from {level} up is the same series
                    times $r^{{{level} - 2}}$, so the share is
                    ${shown(from_two_up)} \times {shown(1 / total)} \times {shown(ratio ** (level - 2))}$.
                    """,
            ),
            Number(
                name="slots_in_camera",
                ask="""
                    What is a packet's mean response time, in slots? Count the slot in which it is sent, but not the one
                    at whose end it is made.
                    """,
                value=present / (2 * alpha),
                points=3,
                working=rf"""
                    Write $k = j + 1$, and use the lesson's two series:

                    $$\sum_{{k \ge 2}} k\,r^{{k-2}} = \sum_{{j \ge 1}} (j + 1)\,r^{{j-1}}
                    = \frac{{1}}{{(1 - r)^2}} + \frac{{1}}{{1 - r}} = {shown((2 - ratio) / (1 - ratio) ** 2)} .$$

                    So $L = {shown(1 / total)}\,({r} + {w2} \times {shown((2 - ratio) / (1 - ratio) ** 2)})
                    = {shown(present)}$. Little's law needs the rate of the packets, and not of the pictures. That is
                    $2\alpha$ a slot, so the time is ${shown(present)}/{shown(2 * alpha)}$ slots.
                    """,
            ),
        ],
    )


@drawn_from(stays=[0.2, 0.3, 0.4, 0.5], fails=[0.05, 0.1, 0.15], kitchen=[0.6, 0.7, 0.8])
def cleaning_robot(stays: float, fails: float, kitchen: float) -> Problem:
    leaves = 1 - stays - fails
    ever, odd = leaves / (1 - stays), leaves / (1 - stays**2)
    return Problem(
        title="A cleaning robot",
        story=f"""
            A robot is in its dock at step 0. At each step in the dock it stays there with probability {stays}, breaks
            for good with probability {fails}, and otherwise moves to the hall. From the hall it always moves on, to the
            kitchen with probability {kitchen} and otherwise to the study. From either room it always goes back to the
            hall at the next step. All its choices are independent.
            """,
        parts=[
            Written(
                ask="""
                    Find the classes of this chain of five states. Say which are closed, and give the period of each
                    closed class, with a reason.
                    """,
                working="""
                    The dock is a class by itself, since no other state leads back to it. It is not closed. "Broken" is
                    absorbing, so it is a closed class, and its loop gives it the period 1. The hall, the kitchen and
                    the study communicate, and no arrow leaves them, so they are a closed class too. A robot in it is in
                    the hall at every second step, and at no other. Round trips take 2, 4, 6 or more steps, always an
                    even number, and the period is 2.
                    """,
                marking="One point each for the three classes, for the two that are closed, and for the periods.",
            ),
            Chance(
                name="steps_in_kitchen",
                ask="""
                    A great many such robots each run for a very long time. What share of all their steps are spent in
                    the kitchen? The steps of broken robots count too.
                    """,
                value=ever * kitchen / 2,
                working=rf"""
                    The chance $f$ of ever reaching the hall satisfies $f = {shown(leaves)} + {stays}\,f$, so
                    $f = {shown(ever)}$. A robot that gets there spends half its steps in the rooms, and a share
                    ${kitchen}$ of those in the kitchen. The other robots spend none there. So the share is
                    ${shown(ever)} \times {kitchen}/2$.
                    """,
            ),
            Chance(
                name="kitchen_at_even_step",
                ask="What is the chance that a given robot is in the kitchen at step 1000 exactly?",
                value=odd * kitchen,
                points=3,
                working=rf"""
                    The class has the period 2, so the chance has no limit, and the long-run share is not the answer.
                    The robot must be in the hall at step 999. It is there exactly when it *first* reached the hall at
                    an odd step, which means after an even number of stays in the dock. That has the probability

                    $${shown(leaves)}\,(1 + {stays}^2 + {stays}^4 + \cdots) = \frac{{{shown(leaves)}}}{{1 - {stays}^2}}
                    = {shown(odd)} .$$

                    (The series should stop at step 999, but its later terms are far too small to matter.) Then the
                    robot must choose the kitchen, so the chance is ${shown(odd)} \times {kitchen}$.
                    """,
            ),
        ],
    )


SET = ProblemSet(
    title="Week 2. Chains in steps",
    preface="Read lesson 2 first. In each problem, draw the state diagram before you calculate.",
    templates=[table_tennis, piano_shop, packets_in_pairs, cleaning_robot],
)
