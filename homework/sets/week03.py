"""Week 3: chains in continuous time."""

import math

import numpy as np

from homework.problem import Chance, Number, Problem, ProblemSet, Written, drawn_from, shown, table


@drawn_from(boats=[2, 3, 4], barges=[0.5, 1, 1.5], boat_minutes=[15, 20, 30], barge_minutes=[24, 40])
def boats_and_barges(boats: int, barges: float, boat_minutes: int, barge_minutes: int) -> Problem:
    boat_rate, barge_rate = 60 / boat_minutes, 60 / barge_minutes
    one = boats / boat_rate
    two = one * boats / (2 * boat_rate)
    barge = barges / barge_rate
    total = 1 + one + two + barge
    mu, out = shown(boat_rate), shown(boats + boat_rate)
    hours = (1 + boats / (2 * boat_rate)) / boat_rate
    return Problem(
        title="Boats and barges",
        story=f"""
            A quay has two berths. A boat needs one of them, and a barge needs both. They come in independent Poisson
            processes, the boats at {boats} an hour and the barges at {barges} an hour. The stays are independent and
            exponential, with a mean of {boat_minutes} minutes for a boat and {barge_minutes} for a barge. A vessel
            that does not find the room it needs sails on.
            """,
        parts=[
            Chance(
                name="boats_turned_away",
                ask="In the long run, what share of the boats sail on?",
                value=(two + barge) / total,
                points=3,
                working=rf"""
                    The number of berths in use is not a Markov state, since two boats leave at another rate than one
                    barge. Take the states 0, 1 and 2 for the number of boats, and $B$ for a barge. A boat leaves at
                    the rate ${mu}$ an hour, and a barge at ${shown(barge_rate)}$. A barge can come in only in state 0.
                    Three cuts, each crossed by just two arrows, give

                    $${boats}\,w_0 = {mu}\,w_1, \qquad {boats}\,w_1 = {shown(2 * boat_rate)}\,w_2, \qquad
                    {barges}\,w_0 = {shown(barge_rate)}\,w_B .$$

                    With $w_0 = 1$ we get $w_1 = {shown(one)}$, $w_2 = {shown(two)}$ and $w_B = {shown(barge)}$, and
                    the total is ${shown(total)}$. A boat sails on in the states 2 and $B$, so by PASTA the share is
                    $({shown(two)} + {shown(barge)})/{shown(total)}$.
                    """,
            ),
            Number(
                name="minutes_until_clear",
                ask="There is one boat at the quay. How many minutes pass on average until the quay is first empty?",
                value=60 * hours,
                working=rf"""
                    Until then no barge can come in, but more boats can. State 1 is left at the total rate
                    ${boats} + {mu} = {out}$ an hour, and state 2 at ${shown(2 * boat_rate)}$. The first step gives

                    $$m_1 = \frac{{1}}{{{out}}} + \frac{{{boats}}}{{{out}}}\,m_2, \qquad
                    m_2 = \frac{{1}}{{{shown(2 * boat_rate)}}} + m_1 .$$

                    Put the second into the first, and multiply by ${out}$. That leaves
                    ${mu}\,m_1 = 1 + {boats}/{shown(2 * boat_rate)}$, so $m_1 = {shown(hours)}$ in hours. Multiply
                    by 60.
                    """,
            ),
        ],
    )


@drawn_from(rises=[0.2, 0.3, 0.4], falls=[0.4, 0.5, 0.6], spills=[0.25, 0.35], days=[1.5, 2])
def river_in_flood(rises: float, falls: float, spills: float, days: float) -> Problem:
    sudden, most = 0.1, 3
    matrix = np.array([[1 - rises - sudden, rises, sudden], [falls, 1 - falls - spills, spills], [0, 0, 1]])
    after = [np.linalg.matrix_power(matrix, k)[0] for k in range(most + 1)]
    ticks = [math.exp(-days) * days**k / math.factorial(k) for k in range(most + 1)]
    terms = [chance * float(row[2]) for chance, row in zip(ticks, after, strict=True)]
    so_far, more = sum(terms), 1 - sum(ticks)
    names = ["low", "high", "in flood"]
    steps = table(
        ["from", *(f"to {name}" for name in ("low", "high", "flood"))],
        *([names[i], *map(shown, matrix[i])] for i in range(3)),
    )
    trace = table(
        ["ticks, $k$", "its chance", *names, "term"],
        *([k, shown(ticks[k]), *map(shown, after[k]), shown(terms[k])] for k in range(most + 1)),
    )
    return Problem(
        title="A camp by a river",
        story=rf"""
            In the rainy season a river is low, high or in flood, and moves between these states as a Markov chain. All
            rates are per day. A low river becomes high at rate {rises}, and floods at rate {sudden}. A high one becomes
            low at rate {falls}, and floods at rate {spills}. A flood falls back to high at rate 0.8. The river is low
            now, and you will camp beside it for {days} days. You want the chance of *at least one* flood during your
            stay. Use uniformization, with $\Lambda = 1$ a day.
            """,
        parts=[
            Chance(
                name="sum_of_four_terms",
                ask="Add up the terms for 0, 1, 2 and 3 ticks in the series for that chance. What is their sum?",
                value=so_far,
                points=3,
                working=rf"""
                    A flood counts even if it is over when you leave. So delete the arrow out of the flood, and ask for
                    the chance of being in that state at the end. Then $P = I + Q/\Lambda$ is

                    {steps}

                    The number of ticks is Poisson with the mean $\Lambda t = {days}$, so $k$ ticks have the chance
                    $e^{{-{days}}}\,{days}^k/k!$. Start from $(1, 0, 0)$, and multiply by $P$ once for each tick. A term
                    is the chance of $k$ ticks times the chance of the flood after $k$ steps.

                    {trace}

                    Add up the last column.
                    """,
            ),
            Chance(
                name="flood_upper_bound",
                ask="What *upper* bound for the chance of a flood follows from that sum, by the lesson's rule?",
                value=so_far + more,
                working=f"""
                    The sum is too low by at most the chance of more than three ticks. That is
                    $1 - ({" + ".join(map(shown, ticks))}) = {shown(more)}$. So the chance of a flood is at most
                    ${shown(so_far)} + {shown(more)}$.
                    """,
            ),
            Written(
                ask="""
                    Let $x_k$ be the chance that a flood has come within $k$ ticks. Show that the terms left out add up
                    to at least $x_3$ times the chance of more than three ticks. Would the same argument work for the
                    chance that the river is in flood at the moment when you leave?
                    """,
                working=rf"""
                    A flood that has come within three ticks has also come within any larger number, so $x_k \ge x_3$
                    for $k > 3$. With $N$ for the number of ticks, the terms left out are

                    $$\sum_{{k > 3}} \Pr(N = k)\,x_k \ge x_3 \sum_{{k > 3}} \Pr(N = k) = x_3 \Pr(N > 3) .$$

                    This raises the lower bound to
                    ${shown(so_far)} + {shown(after[most][2])} \times {shown(more)}
                    = {shown(so_far + after[most][2] * more)}$ with no further step. The argument would not work for a
                    flood at the moment when you leave. For that we keep the arrow out of the flood, and then nothing
                    guarantees that the state's probability rises with every tick.
                    """,
                marking="""
                    One point for the reason why $x_k$ cannot fall, one for the inequality, and one for saying that it
                    rests on the state's being absorbing.
                    """,
            ),
        ],
    )


@drawn_from(calls=[0.5, 1, 1.5], taken=[1.2, 1.8, 2.4], released=[1.5, 2.5], home=[3, 4])
def ambulance_watched(calls: float, taken: float, released: float, home: int) -> Problem:
    treated = 0.7
    out = home + calls
    scene_to_base, hospital_to_base = treated * home / out, released * home / out
    hospital_to_scene = released * calls / out
    back = scene_to_base + taken * hospital_to_base / released
    w1 = calls / back
    w2 = w1 * taken / released
    w3 = (w1 * treated + w2 * released) / out
    total = 1 + w1 + w2 + w3
    return Problem(
        title="An ambulance",
        story=f"""
            An ambulance is at its base (state 0), out on a call (1), at the hospital (2), or driving home (3). It moves
            as a Markov chain, and all rates are per hour. From the base it is called out at rate {calls}. From a call
            it goes to the hospital at rate {taken}, and starts for home at rate {treated}. From the hospital it starts
            for home at rate {released}. While it drives home, it reaches the base at rate {home}, and is called out
            again at rate {calls}. Solve the chain by removing states, as GTH does.
            """,
        parts=[
            Written(
                ask="""
                    Remove state 3, and list the rates of the chain that is watched on 0, 1 and 2. Then find its total
                    rate out of state 1 in two ways: as a plain solver would, and as GTH does. Which is safer on a
                    computer, and why?
                    """,
                working=rf"""
                    State 3 is left at the total rate ${shown(out)}$. It leads to 0 with probability
                    ${home}/{shown(out)}$, and to 1 with probability ${calls}/{shown(out)}$. Share out the two arrows
                    into it accordingly:

                    $$\tilde q_{{10}} = {treated} \cdot \tfrac{{{home}}}{{{shown(out)}}} = {shown(scene_to_base)},
                    \quad \tilde q_{{20}} = {released} \cdot \tfrac{{{home}}}{{{shown(out)}}}
                    = {shown(hospital_to_base)} ,$$

                    $$\tilde q_{{21}} = {released} \cdot \tfrac{{{calls}}}{{{shown(out)}}}
                    = {shown(hospital_to_scene)} .$$

                    The rates $\tilde q_{{01}} = {calls}$ and $\tilde q_{{12}} = {taken}$ are as before, and the detour
                    from 1 back to 1 is dropped. A plain solver subtracts that detour from the old total:
                    ${shown(taken + treated)} - {treated} \times {calls}/{shown(out)} = {shown(taken + scene_to_base)}$.
                    GTH adds the new rates, ${taken} + {shown(scene_to_base)}$, and gets the same. Adding is safer. In a
                    chain where nearly every departure comes straight back, the plain solver subtracts two nearly equal
                    numbers, and their rounding errors may be as large as the result.
                    """,
                marking="""
                    One point for the rates, one for the total in both ways, and one for naming cancellation as the
                    danger.
                    """,
            ),
            Number(
                name="watched_rate_home",
                ask="Now remove state 2 as well. What is the rate from 1 to 0 in the chain that is left, per hour?",
                value=back,
                working=rf"""
                    Use the rates as they stand after state 3 has gone. The total rate out of state 2 is
                    ${shown(hospital_to_base)} + {shown(hospital_to_scene)} = {released}$. So the route through it adds
                    to the direct arrow, to give
                    ${shown(scene_to_base)} + {taken} \times {shown(hospital_to_base)}/{released}$.
                    """,
            ),
            Chance(
                name="share_available",
                ask="""
                    Put the states back. For what share of the time can the ambulance take a call, because it is at the
                    base or driving home?
                    """,
                value=(1 + w3) / total,
                working=rf"""
                    Start from $w_0 = 1$. Each weight is the flow into its state, divided by the total rate out, in the
                    chain from which that state was removed:

                    $$w_1 = \frac{{{calls}}}{{{shown(back)}}} = {shown(w1)}, \qquad
                    w_2 = \frac{{{taken}\,w_1}}{{{released}}} = {shown(w2)} ,$$

                    $$w_3 = \frac{{{treated}\,w_1 + {released}\,w_2}}{{{shown(out)}}} = {shown(w3)} .$$

                    The total is ${shown(total)}$, so the share is $(1 + {shown(w3)})/{shown(total)}$.
                    """,
            ),
        ],
    )


@drawn_from(rate=[8, 10, 12, 15], shuttles=[3, 4, 5], minutes=[4, 5, 6], seats=[4, 5])
def shuttle_takes_all(rate: int, shuttles: int, minutes: int, seats: int) -> Problem:
    both = rate + shuttles
    ratio = rate / both
    decay = math.exp(-both * minutes / 60)
    reaches = ratio**seats
    return Problem(
        title="A shuttle that takes everybody",
        story=rf"""
            Passengers come to a stop as a Poisson process, at $\lambda = {rate}$ an hour. Shuttles come as an
            independent Poisson process, at $\mu = {shuttles}$ an hour, whether or not anybody is there. A shuttle takes
            everybody who is waiting, and leaves at once. Let the state be the number waiting.
            """,
        parts=[
            Written(
                ask=r"""
                    Derive the steady state in terms of $\lambda$ and $\mu$. For which rates is there one?
                    """,
                working=r"""
                    Each state $n$ leads to $n + 1$ at rate $\lambda$, and each state $n \ge 1$ leads to 0 at rate
                    $\mu$. The cut around state 0 is crossed by one arrow out, and by an arrow in from *every* other
                    state. A state $n \ge 1$ has only one arrow in, so its own balance is short:

                    $$\lambda\,\pi_0 = \mu\,(1 - \pi_0), \qquad (\lambda + \mu)\,\pi_n = \lambda\,\pi_{n-1} .$$

                    With $r = \lambda/(\lambda + \mu)$, these give $\pi_0 = 1 - r$ and $\pi_n = (1 - r)\,r^n$. Since
                    $r < 1$ for any positive rates, the total is 1, and there is always a steady state. A shuttle
                    clears a long line as fast as a short one.
                    """,
                marking="One point each for the balance equations, for their solution, and for the verdict.",
            ),
            Chance(
                name="stop_is_empty",
                ask=f"""
                    A shuttle has just left. What is the chance that nobody is at the stop {minutes} minutes later?
                    """,
                value=1 - ratio + ratio * decay,
                points=3,
                working=rf"""
                    It is not just the chance that no passenger comes, since another shuttle may have called. All the
                    other states lead to 0 at the same rate, so the forward equation of state 0 has one unknown:

                    $$p_0' = \mu\,(1 - p_0) - \lambda\,p_0 = -(\lambda + \mu)\,(p_0 - \pi_0) .$$

                    Here $\pi_0 = {shuttles}/{both} = {shown(1 - ratio)}$. The distance from it starts at
                    $1 - \pi_0 = {shown(ratio)}$, and decays at the rate {both} an hour. So the chance is
                    ${shown(1 - ratio)} + {shown(ratio)}\,e^{{-{both} \times {minutes}/60}}$.
                    """,
            ),
            Number(
                name="minutes_until_bench_full",
                ask=f"""
                    The stop has a bench for {seats}, and is empty now. How many minutes pass on average until {seats}
                    passengers are waiting together for the first time?
                    """,
                value=60 * (1 / reaches - 1) / shuttles,
                points=3,
                working=rf"""
                    Count a shuttle at an empty stop as an event too, which leads from 0 to 0. Then in every state the
                    next event comes after $1/(\lambda + \mu) = (1 - r)/\mu$ on average, and is a passenger with
                    probability $r = {rate}/{both}$. For $n < {seats}$ the first step gives

                    $$m_n = \frac{{1 - r}}{{\mu}} + r\,m_{{n+1}} + (1 - r)\,m_0 .$$

                    With $b = m_0 + 1/\mu$, this says $b - m_n = r\,(b - m_{{n+1}})$. Use it {seats} times, from
                    $b - m_0 = 1/\mu$ up to $m_{seats} = 0$, and you have $1/\mu = r^{seats}\,b$. So
                    $m_0 = (1/r^{seats} - 1)/\mu$. Here $1/r^{seats} = {shown(1 / reaches)}$, and the time is
                    $60 \times ({shown(1 / reaches)} - 1)/{shuttles}$ minutes.
                    """,
            ),
        ],
    )


SET = ProblemSet(
    title="Week 3. Chains in continuous time",
    preface="Read lesson 3 first. In each problem, draw the state diagram before you calculate.",
    templates=[boats_and_barges, river_in_flood, ambulance_watched, shuttle_takes_all],
)
