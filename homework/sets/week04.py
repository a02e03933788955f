"""Week 4: birth–death queues."""

import math

from homework.problem import Chance, Count, Number, Problem, ProblemSet, Written, drawn_from, shown, table


@drawn_from(rate=[5, 6, 7, 8, 9], minutes=[9, 10, 14, 15], chairs=[2, 3, 4])
def barber(rate: int, minutes: int, chairs: int) -> Problem:
    load = rate * minutes / 60
    room = chairs + 1
    weights = [load**n for n in range(room + 1)]
    total = sum(weights)
    lost = weights[room] / total
    present = sum(n * weight for n, weight in enumerate(weights)) / total
    entering = rate * (1 - lost)
    stay = 60 * present / entering
    return Problem(
        title="A barber",
        story=f"""
            Customers come to a barber as a Poisson process, at {rate} an hour. A haircut takes an exponential time
            with a mean of {minutes} minutes. There are {chairs} chairs for those who wait, besides the barber's own.
            A customer who finds them all taken goes away.
            """,
        parts=[
            Chance(
                name="share_lost",
                ask="What share of the customers go away?",
                value=lost,
                working=rf"""
                    The room is $K = {room}$, since it counts the customer in service. The load is
                    $\rho = {rate} \times {minutes}/60 = {shown(load)}$, and the weights are $\rho^n$.

                    {table(["$n$", *range(room + 1)], ["$w_n$", *map(shown, weights)])}

                    Their total is ${shown(total)}$. By PASTA, the share who go away is
                    $\pi_{room} = {shown(weights[room])}/{shown(total)}$.
                    """,
            ),
            Number(
                name="wait_in_minutes",
                ask="""
                    How many minutes does a customer wait before the haircut starts? Average over all who stay, those
                    with no wait included.
                    """,
                value=stay - minutes,
                points=3,
                working=rf"""
                    The mean number present is $L = \sum_n n\,\pi_n = {shown(present)}$. Little's law needs the rate
                    of those who enter, which is ${rate}\,(1 - {shown(lost)}) = {shown(entering)}$ an hour. So the
                    mean response time is $60 \times {shown(present)}/{shown(entering)} = {shown(stay)}$ minutes.
                    Take away the {minutes} minutes of the haircut.
                    """,
            ),
        ],
    )


def _erlang_b(servers: int, offered_load: float) -> float:
    loss = 1.0
    for c in range(1, servers + 1):
        loss = offered_load * loss / (c + offered_load * loss)
    return loss


@drawn_from(rate=[15, 17, 20, 22, 26], minutes=[7, 8, 11], percent=[3, 5, 10])
def loading_bays(rate: int, minutes: int, percent: int) -> Problem:
    offered = rate * minutes / 60
    losses = [1.0]
    while losses[-1] >= percent / 100:
        losses.append(_erlang_b(len(losses), offered))
    bays = len(losses) - 1
    one_free = losses[bays] * bays / offered
    return Problem(
        title="Loading bays",
        story=f"""
            Vans come to a market as a Poisson process, at {rate} an hour. Each needs a bay for an exponential time
            with a mean of {minutes} minutes. A van that finds no free bay may not wait, and unloads elsewhere.
            """,
        parts=[
            Count(
                name="fewest_bays",
                ask=f"What is the least number of bays that sends away fewer than {percent}% of the vans?",
                value=bays,
                working=rf"""
                    This is a loss system with the offered load $a = {rate} \times {minutes}/60 = {shown(offered)}$.
                    Start from $B(0, a) = 1$, and add one bay at a time:

                    $$B(c, a) = \frac{{a\,B(c-1, a)}}{{c + a\,B(c-1, a)}} .$$

                    {table(["$c$", "$B(c, a)$"], *([c, shown(losses[c])] for c in range(1, bays + 1)))}

                    The last row is the first below ${percent / 100}$.
                    """,
            ),
            Chance(
                name="takes_last_bay",
                ask="The market has that many bays. Of the vans that get a bay, what share take the last free one?",
                value=one_free / (1 - losses[bays]),
                points=3,
                working=rf"""
                    Such a van finds {bays - 1} bays in use. We know that $\pi_{{{bays}}} = {shown(losses[bays])}$, and
                    the cut below that state gives $a\,\pi_{{{bays - 1}}} = {bays}\,\pi_{{{bays}}}$. So
                    $\pi_{{{bays - 1}}} = {shown(one_free)}$, and by PASTA that is the share of *all* the vans that take
                    the last bay. Among those that get a bay, the share is
                    ${shown(one_free)}/(1 - {shown(losses[bays])})$. This is $B({bays - 1}, a)$ again, since leaving out
                    the full state leaves the weights of a market with one bay fewer.
                    """,
            ),
        ],
    )


@drawn_from(rate=[21, 22, 23, 25, 26], minutes=[5, 6], patience=[2, 3, 4, 5])
def ticket_office(rate: int, minutes: int, patience: int) -> Problem:
    clerks = 3
    offered = rate * minutes / 60
    load = offered / clerks
    loss = _erlang_b(clerks, offered)
    waits = loss / (1 - load + load * loss)
    spare = clerks / minutes - rate / 60
    return Problem(
        title="A ticket office",
        story=f"""
            Travellers come to a ticket office as a Poisson process, at {rate} an hour. They form one line, and three
            clerks serve them in the order of arrival. A service takes an exponential time with a mean of {minutes}
            minutes. Nobody gives up.
            """,
        parts=[
            Chance(
                name="chance_of_waiting",
                ask="What is the chance that a traveller must wait?",
                value=waits,
                working=rf"""
                    The offered load is $a = {shown(offered)}$, so $\rho = a/3 = {shown(load)}$. Three steps of the
                    recursion give $B = B(3, a) = {shown(loss)}$. The chance of waiting is Erlang C:

                    $$C(3, a) = \frac{{B}}{{1 - \rho + \rho\,B}} .$$
                    """,
            ),
            Chance(
                name="chance_of_long_wait",
                ask=f"What is the chance that a traveller waits longer than {patience} minutes?",
                value=waits * math.exp(-spare * patience),
                working=rf"""
                    A wait, if there is one, is exponential with the spare rate. That is
                    $c\mu - \lambda = 3/{minutes} - {rate}/60 = {shown(spare)}$ a minute. So
                    $\Pr(W > {patience}) = {shown(waits)}\; e^{{-{shown(spare)} \times {patience}}}$.
                    """,
            ),
            Written(
                ask=f"""
                    A traveller was told that every clerk was busy. She cannot see the line, and is still waiting after
                    {patience} minutes. She says: "On average, I now have less waiting ahead of me than when I joined
                    the line." Is she right? Give a reason.
                    """,
                working=rf"""
                    She is not. A traveller who must wait has an exponential wait, and an exponential time has no
                    memory. She still expects $1/(c\mu - \lambda) = {shown(1 / spare)}$ minutes, as she did at the
                    start. The line has moved since she came. But a long wait also makes it likelier that the line
                    was long, and the two effects cancel.
                    """,
                marking="One point each for the exponential wait, for its lack of memory, and for the verdict.",
            ),
        ],
    )


@drawn_from(slow=[3, 4, 5, 6], more=[1, 2], faster=[4, 5, 6, 7])
def second_gear(slow: int, more: int, faster: int) -> Problem:
    rate = slow + more
    fast = rate + faster
    first, ratio = rate / slow, rate / fast
    idle = 1 / (1 + first / (1 - ratio))
    present = idle * first / (1 - ratio) ** 2
    return Problem(
        title="A cook who hurries",
        story=f"""
            Orders reach a cook as a Poisson process, at {rate} an hour, and there is room for any number. The cook
            works on one at a time, and the times are exponential. While just one order is present, the cook finishes it
            at the rate {slow} an hour. As soon as two or more are present, even in the middle of an order, the cook
            hurries, and the rate is {fast} an hour until just one is left.
            """,
        parts=[
            Written(
                ask="""
                    Find the weight of every state. Explain why the kitchen is stable, although orders come faster
                    than the slow rate.
                    """,
                working=rf"""
                    Let $n$ be the number of orders. Each weight is the one before, times the rate up and divided by
                    the rate down. So $w_0 = 1$, and for $n \ge 1$

                    $$w_n = \frac{{{rate}}}{{{slow}}} \left(\frac{{{rate}}}{{{fast}}}\right)^{{n-1}} .$$

                    The slow rate enters only once, as a constant factor. Whether the total is finite depends only on
                    the ratio that repeats, and ${rate}/{fast} < 1$.
                    """,
                marking="Two points for the weights, and one for saying that only the repeating ratio matters.",
            ),
            Chance(
                name="share_idle",
                ask="For what share of the time is the cook idle?",
                value=idle,
                working=rf"""
                    The weights from $n = 1$ on are a geometric series with the ratio ${shown(ratio)}$. So the total
                    is $1 + {shown(first)}/(1 - {shown(ratio)}) = {shown(1 / idle)}$, and $\pi_0$ is one over that.
                    """,
            ),
            Number(
                name="order_minutes",
                ask="How many minutes pass on average from an order's arrival until it is finished?",
                value=60 * present / rate,
                points=3,
                working=rf"""
                    Use $\sum_n n\,x^{{n-1}} = 1/(1 - x)^2$. Then
                    $L = \pi_0 \times {shown(first)}/(1 - {shown(ratio)})^2 = {shown(present)}$. Nobody is lost, so
                    by Little's law the time is $60 \times {shown(present)}/{rate}$ minutes.
                    """,
            ),
        ],
    )


SET = ProblemSet(
    title="Week 4. Birth–death queues",
    preface="Read lesson 4 first. Every question is about the steady state.",
    templates=[barber, loading_bays, ticket_office, second_gear],
)
