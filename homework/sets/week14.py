"""Week 14: cyclic queues and product form."""

import math
from collections.abc import Sequence

from homework.problem import Chance, Number, Problem, ProblemSet, Written, drawn_from, shown, table


def _with_station(constants: Sequence[float], demand: float) -> list[float]:
    """The next column of the convolution table, for one more single server."""
    column = [1.0]
    for left in constants[1:]:
        column.append(left + demand * column[-1])
    return column


def _row(label: object, values: Sequence[float]) -> list[object]:
    return [label, *(shown(value, 6) for value in values)]


@drawn_from(editing=[4, 5, 6], drawing=[10, 12, 15], percent=[20, 40, 60], proofing=[2, 3])
def three_articles(editing: int, drawing: int, percent: int, proofing: int) -> Problem:
    share = percent / 100
    demands = [editing, share * drawing, proofing]
    present = [0.0, 0.0, 0.0]
    rows = []
    for articles in (1, 2, 3):
        times = [demand * (1 + found) for demand, found in zip(demands, present, strict=True)]
        throughput = articles / sum(times)
        present = [throughput * time for time in times]
        rows.append([articles, *map(shown, [*times, throughput, *present])])
    return Problem(
        title="Three articles at a time",
        story=f"""
            A magazine always has exactly three articles in hand. Each goes first to the editor. Then {percent}% of
            them, chosen independently, go to the illustrator. All go last to the proofreader. When the proofreader
            finishes one, the editor is given a new one at once. Each of the three people works on one article at a
            time, in order of arrival. Their times are independent and exponential, with means of {editing},
            {drawing} and {proofing} hours respectively. Count working hours only.
            """,
        parts=[
            Number(
                name="articles_a_week",
                ask="How many articles are finished in a week of 40 hours, on average? Use mean value analysis.",
                value=40 * throughput,
                points=3,
                working=rf"""
                    A new article takes the place of a finished one, so this is a closed network with $N = 3$. Number
                    the editor, the illustrator and the proofreader 0, 1 and 2. The visits per article are
                    $v = (1,\ {share},\ 1)$, so the demands in hours are $D_0 = {editing}$,
                    $D_1 = {share} \times {drawing} = {shown(demands[1])}$ and $D_2 = {proofing}$. Start from
                    $L_i(0) = 0$, and repeat

                    $$T_i(N) = D_i\,\bigl(1 + L_i(N-1)\bigr), \qquad X(N) = \frac{{N}}{{\sum_i T_i(N)}} ,$$

                    $$L_i(N) = X(N)\,T_i(N) .$$

                    {table(["$N$", "$T_0$", "$T_1$", "$T_2$", "$X$", "$L_0$", "$L_1$", "$L_2$"], *rows)}

                    A week brings $40\,X(3) = 40 \times {shown(throughput)}$ articles.
                    """,
            ),
            Number(
                name="hours_with_illustrator",
                ask="An article goes to the illustrator. How many hours does it stay there on average, with its wait?",
                value=times[1] / share,
                working=rf"""
                    The time $T_1(3)$ is per round, so it is an average over all the articles, even those that skip
                    the illustrator. One visit takes $T_1(3)/v_1 = {shown(times[1])}/{share}$ hours.
                    """,
            ),
        ],
    )


@drawn_from(loading=[5, 6, 7], tipping=[8, 9], driving=[12, 15, 18, 24])
def quarry_lorries(loading: int, tipping: int, driving: int) -> Problem:
    lorries = 4
    counts = range(lorries + 1)
    road = [driving**m / math.factorial(m) for m in counts]
    bays = [tipping**m / 2 ** max(m - 1, 0) for m in counts]
    without_digger = [sum(bays[m] * road[n - m] for m in range(n + 1)) for n in counts]
    constants = _with_station(without_digger, loading)
    throughput = constants[3] / constants[4]
    rows = [_row("$f_0$, the road", road), _row("$f_1$, the bays", bays), _row("$g_1$", without_digger)]
    rows.append(_row("$g_2 = G$", constants))
    return Problem(
        title="Lorries at a quarry",
        story=f"""
            Four lorries carry stone from a quarry to a harbour. One digger loads them, one at a time, in {loading}
            minutes on average. The harbour has two bays with a single line, and unloading takes {tipping} minutes on
            average. The drives there and back take {driving} minutes together on average, and lorries do not hold
            each other up on the road. Treat the two drives as one station. All the times are independent and
            exponential.
            """,
        parts=[
            Number(
                name="loads_an_hour",
                ask="How many loads reach the harbour in an hour, on average?",
                value=60 * throughput,
                points=4,
                working=rf"""
                    Every station of a cycle has one visit, so the demands are the mean times, and the order does not
                    matter. The road is a delay station, with the factors $f_0(m) = {driving}^m/m!$. The bays have
                    the speeds 1, 2, 2 and 2, so $f_1(m) = {tipping}^m/2^{{m-1}}$ for $m \ge 1$. Convolve these two.
                    The digger is a single server, so it can be added by the short rule:

                    $$g_1(N) = \sum_{{m=0}}^N f_1(m)\,f_0(N-m), \qquad G(N) = g_1(N) + {loading}\,G(N-1) .$$

                    {table(["Lorries", *counts], *rows)}

                    The throughput is $G(3)/G(4) = {shown(constants[3], 6)}/{shown(constants[4], 6)}$ a minute.
                    Multiply by 60.
                    """,
            ),
            Number(
                name="most_loads_an_hour",
                ask="The firm buys more and more lorries. What does the number of loads an hour tend to?",
                value=60 / loading,
                working=rf"""
                    The bottleneck has the largest demand *per server*. That is {loading} minutes at the digger, and
                    only ${tipping}/2 = {shown(tipping / 2)}$ at the bays. The road has room for everybody, so it
                    sets no limit, although its demand is the largest. In the limit the digger is never idle, and
                    fills $60/{loading}$ lorries an hour.
                    """,
            ),
        ],
    )


#: The throughputs an hour, rounded, of real cycles with the demands (2, 3, 5), (4, 4, 4), (2, 3, 4, 6), (3, 4, 5, 8),
#: (1, 2, 3) and (1, 2, 2, 3) minutes.
_TRIALS = [(6, 8.7, 10.1), (5, 7.5, 9), (4, 6.2, 7.5), (3, 4.7, 5.7), (10, 14.4, 16.7), (7.5, 11.7, 14.3)]


@drawn_from(measured=_TRIALS, minutes=[2, 3, 5, 7, 8])
def sealed_line(measured: tuple[float, float, float], minutes: int) -> Problem:
    old = [1.0]
    for an_hour in measured:
        old.append(old[-1] * 60 / an_hour)
    new = _with_station(old, minutes)
    rows = [_row("$G$", old), _row(r"$G_{\text{new}}$", new)]
    tails = [minutes**j * new[3 - j] / new[3] for j in (1, 2, 3)]
    return Problem(
        title="A line that you cannot see into",
        story=f"""
            Parts ride on pallets round a cycle of machines, and each round of a pallet makes one part. Every machine
            is a single server with exponential times and room for any line. You are told neither how many machines
            there are, nor how fast they work. But long trials with one, two and three pallets gave these
            throughputs, which you may take as exact.

            {table(["Pallets", 1, 2, 3], ["Parts an hour", *measured])}

            A gauge is now to be added to the cycle. It checks every part, one at a time, in an exponential time with
            a mean of {minutes} minutes. The new line will have three pallets.
            """,
        parts=[
            Written(
                ask=r"""
                    Derive a formula for the old line's constant $G(N)$ in terms of its throughputs
                    $X(1), \dots, X(N)$. Explain why nothing else about the old machines is needed to find the
                    constants of the new line.
                    """,
                working=r"""
                    We know that $X(N) = G(N-1)/G(N)$, so $G(N) = G(N-1)/X(N)$. Start from $G(0) = 1$, and use this
                    $N$ times:

                    $$G(N) = \frac{1}{X(1)\,X(2) \cdots X(N)} .$$

                    Each old machine still has one visit per round, so its demand is unchanged. Take the gauge as the
                    last station, with the demand $D$. The old line's constants are then the last column but one of
                    the convolution table, and a column needs only the one before it. So the new constants are
                    $G_{\text{new}}(N) = G(N) + D\,G_{\text{new}}(N-1)$.
                    """,
                marking="""
                    One point each for the step from $G(N-1)$ to $G(N)$, for the product that starts from $G(0) = 1$,
                    and for seeing the old constants as a column of the new table.
                    """,
            ),
            Number(
                name="parts_an_hour",
                ask="How many parts an hour will the new line make?",
                value=60 * new[2] / new[3],
                points=3,
                working=rf"""
                    Work in minutes, the unit of the gauge's demand $D = {minutes}$. Then
                    $G(1) = 60/{measured[0]}$, $G(2) = G(1) \times 60/{measured[1]}$ and
                    $G(3) = G(2) \times 60/{measured[2]}$. The recursion of (a) gives the second row.

                    {table(["$N$", 0, 1, 2, 3], *rows)}

                    The line makes $60 \times {shown(new[2], 6)}/{shown(new[3], 6)}$ parts an hour.
                    """,
            ),
            Number(
                name="pallets_at_gauge",
                ask="How many pallets will be at the gauge on average, waiting or being checked?",
                value=sum(tails),
                working=rf"""
                    The mean of a count is the sum of its tail probabilities. The gauge holds at least $j$ pallets
                    with the probability $D^j\,G_{{\text{{new}}}}(3-j)/G_{{\text{{new}}}}(3)$. For $j = 1, 2, 3$ these
                    add up to ${" + ".join(map(shown, tails))}$.
                    """,
            ),
        ],
    )


@drawn_from(beach=[12, 15, 20], market=[10, 12], castle=[5, 6], percent=[40, 60])
def hire_bicycles(beach: int, market: int, castle: int, percent: int) -> Problem:
    share = percent / 100
    visits = [1, 1 - share, share + (1 - share) / 2]
    demands = [60 * v / rate for v, rate in zip(visits, (beach, market, castle), strict=True)]
    columns = [[1.0, 0.0, 0.0, 0.0, 0.0]]
    for demand in demands:
        columns.append(_with_station(columns[-1], demand))
    constants = columns[-1]
    rows = [_row(label, column) for label, column in zip(("$g_0$", "$g_1$", "$g_2 = G$"), columns[1:], strict=True)]
    first, second, third = map(shown, demands)
    return Problem(
        title="Bicycles for hire",
        story=f"""
            A town has four bicycles for hire, and three racks, each with room for any number. Riders come to the
            racks as independent Poisson processes: {beach} an hour at the beach, {market} at the market and {castle}
            at the castle. A rider takes the bicycle that has stood there longest, or walks if there is none.

            From the beach, {percent}% ride to the castle and the rest to the market. From the market, half ride to
            the beach and half to the castle. From the castle, all ride to the beach. Riders choose independently,
            and the rides are so short that you may take them to need no time.
            """,
        parts=[
            Written(
                ask="""
                    Describe this as a closed network. What are its customers, what is a service, and why is a
                    service time exponential? Find the demands, in minutes per visit to the beach.
                    """,
                working=rf"""
                    The customers are the *bicycles*, and each rack is a single server. The service of the bicycle at
                    the front is its wait for the next rider. A Poisson process has no memory, so that wait is
                    exponential with the riders' rate, whenever it starts.

                    Number the beach, the market and the castle 0, 1 and 2. With $v_0 = 1$, the equations $v = vR$
                    give $v_1 = {shown(visits[1])}$ and $v_2 = {share} + v_1/2 = {shown(visits[2])}$. So the demands
                    in minutes are $D_0 = 60/{beach} = {first}$,
                    $D_1 = {shown(visits[1])} \times 60/{market} = {second}$ and
                    $D_2 = {shown(visits[2])} \times 60/{castle} = {third}$.
                    """,
                marking="One point each for the customers and their service, the lack of memory, and the demands.",
            ),
            Chance(
                name="rider_finds_bicycle",
                ask="What share of the riders who come to the beach find a bicycle?",
                value=demands[0] * constants[3] / constants[4],
                points=3,
                working=rf"""
                    The riders are Poisson, so by PASTA we need the share of the time that the rack is not empty.
                    That is its utilization. Fill in the table by $g_i(N) = g_{{i-1}}(N) + D_i\,g_i(N-1)$.

                    {table(["$N$", *range(5)], *rows)}

                    Then $U_0 = D_0\,G(3)/G(4) = {first} \times {shown(constants[3], 6)}/{shown(constants[4], 6)}$.
                    """,
            ),
            Chance(
                name="bicycle_finds_another",
                ask="What share of the bicycles that are ridden to the beach find another already standing there?",
                value=demands[0] * constants[2] / constants[3],
                working=rf"""
                    The bicycles are the network's own customers, and PASTA does not hold for them. By the arrival
                    theorem, each finds the others as in a town with three bicycles. So the share is
                    $D_0\,G(2)/G(3) = {first} \times {shown(constants[2], 6)}/{shown(constants[3], 6)}$.
                    """,
            ),
            Chance(
                name="share_with_many_bicycles",
                ask="The town buys more and more bicycles. What does the share in (b) tend to?",
                value=demands[0] / demands[2],
                working=rf"""
                    It does not tend to 1. The castle has the largest demand, so it is the bottleneck, and the extra
                    bicycles pile up there. The throughput tends to $1/D_2$, and so $U_0$ tends to
                    $D_0/D_2 = {first}/{third}$.
                    """,
            ),
        ],
    )


SET = ProblemSet(
    title="Week 14. Cyclic queues and product form",
    preface="Read chapter 16, on cyclic queues and product form, first. Every question is about the steady state.",
    templates=[three_articles, quarry_lorries, sealed_line, hire_bicycles],
)
