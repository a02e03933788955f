"""Week 6: reversibility and open networks."""

import math

from homework.problem import Chance, Number, Problem, ProblemSet, Written, drawn_from, shown, table


@drawn_from(paper=[4, 5, 6], online=[3, 4, 6], returned=[0.1, 0.2], signing=[13, 14, 16])
def permit_office(paper: int, online: int, returned: float, signing: int) -> Problem:
    passed, rates = 0.8, [11, 16, signing]
    checked = (paper + online) / (1 - passed * returned)
    traffic = [paper + passed * returned * checked, checked, passed * checked]
    loads = [flow / rate for flow, rate in zip(traffic, rates, strict=True)]
    present = [load / (1 - load) for load in loads]
    loop = passed * returned
    limits = [rates[0] + online, rates[1], signing / passed]  # the checker's traffic when each station saturates
    first = limits.index(min(limits))
    names = ["typist", "checker", "manager"]
    stations = table(
        ["station", r"$\lambda_i$", r"$\rho_i$", r"$\rho_i/(1 - \rho_i)$"],
        *([names[i], shown(traffic[i]), shown(loads[i]), shown(present[i])] for i in range(3)),
    )
    return Problem(
        title="A permit office",
        story=f"""
            Applications come in two independent Poisson processes. Those on paper, {paper} a day, go to a typist
            (station 0). Those made online, {online} a day, go straight to a checker (station 1), who also gets all the
            typist's output. The checker passes an application to the manager (station 2) with probability {passed}, and
            otherwise refuses it, and it leaves. The manager sends it back to the typist with probability {returned},
            and otherwise signs it, and it leaves. The three serve at the rates {rates[0]}, {rates[1]} and {signing} a
            day. Services are exponential, all tosses are independent, and there is unlimited room.
            """,
        parts=[
            Number(
                name="days_in_office",
                ask="How many days does an application spend in the office, on average over all applications?",
                value=sum(present) / (paper + online),
                points=3,
                working=rf"""
                    The traffic equations are

                    $$\lambda_0 = {paper} + {returned}\,\lambda_2, \qquad \lambda_1 = {online} + \lambda_0, \qquad
                    \lambda_2 = {passed}\,\lambda_1 .$$

                    Together they say $\lambda_1 = {paper + online} + {shown(loop)}\,\lambda_1$. By Jackson's theorem,
                    each station holds as many applications as an M/M/1 queue with its load.

                    {stations}

                    The office holds ${shown(sum(present))}$ on average, and {paper + online} a day enter it. By
                    Little's law the time is ${shown(sum(present))}/{paper + online}$ days.
                    """,
            ),
            Number(
                name="limit_on_paper",
                ask="""
                    Let the rate of the applications on paper grow, while all else stays as it is. At how many of them a
                    day does the office become unstable?
                    """,
                value=(1 - loop) * limits[first] - online,
                working=rf"""
                    With $\gamma$ on paper, the traffic equations give
                    $\lambda_1 = (\gamma + {online})/{shown(1 - loop)}$, $\lambda_0 = \lambda_1 - {online}$ and
                    $\lambda_2 = {passed}\,\lambda_1$. So the typist's load is 1 when
                    $\lambda_1 = {rates[0]} + {online} = {rates[0] + online}$, the checker's when
                    $\lambda_1 = {rates[1]}$, and the manager's when
                    $\lambda_1 = {signing}/{passed} = {shown(signing / passed)}$. The least of these is the
                    {names[first]}'s. It is reached at
                    $\gamma = {shown(1 - loop)} \times {shown(limits[first])} - {online}$.
                    """,
            ),
        ],
    )


@drawn_from(wets=[0.2, 0.3, 0.4], storms=[0.05, 0.1], dries=[0.25, 0.5, 0.6], drains=[2, 3])
def muddy_path(wets: float, storms: float, dries: float, drains: float) -> Problem:
    muddy = (wets + storms) / dries
    flooded = storms * (1 + muddy) / drains
    to_dry, to_flooded = wets / muddy, flooded * drains / muddy
    out = dries + storms
    days = (1 + to_dry / (wets + storms)) / to_flooded
    return Problem(
        title="A muddy path",
        story=f"""
            A path is dry (state 0), muddy (1) or flooded (2). It is a Markov chain in its steady state, and all rates
            are per day. A dry path turns muddy at rate {wets}, and a muddy one dries at rate {dries}. Whether it is dry
            or muddy, it is flooded at rate {storms}. A flood drains at rate {drains}, and always leaves the path muddy.
            """,
        parts=[
            Written(
                ask="Is the chain reversible? Decide without solving it, and give a reason.",
                working=rf"""
                    It is not. Detailed balance would need $\pi(0)\,q(0, 2) = \pi(2)\,q(2, 0)$. The left side is
                    positive, since $q(0, 2) = {storms}$ and every state of a finite irreducible chain has a positive
                    probability. The right side is 0. A film in which a flood gives way at once to a dry path is running
                    backwards.
                    """,
                marking="One point for an arrow that has no opposite, and one for the verdict from detailed balance.",
                points=2,
            ),
            Chance(
                name="mud_from_flood",
                ask="""
                    You come at a moment that has nothing to do with the weather, and find the path muddy. What is the
                    chance that its state before this spell of mud was "flooded"?
                    """,
                value=to_flooded / out,
                points=3,
                working=rf"""
                    The balance of the states 0 and 2 is ${shown(wets + storms)}\,w_0 = {dries}\,w_1$ and
                    ${drains}\,w_2 = {storms}\,(w_0 + w_1)$. With $w_0 = 1$ they give $w_1 = {shown(muddy)}$ and
                    $w_2 = {shown(flooded)}$. The state before is the next state of the reversed chain, whose rates are
                    $q^*(x, y) = w_y\,q(y, x)/w_x$:

                    $$q^*(1, 0) = \frac{{1 \times {wets}}}{{{shown(muddy)}}} = {shown(to_dry)}, \qquad
                    q^*(1, 2) = \frac{{{shown(flooded)} \times {drains}}}{{{shown(muddy)}}} = {shown(to_flooded)} .$$

                    They add up to ${shown(out)}$, the total rate out of state 1, as they must. The flood wins this race
                    with probability ${shown(to_flooded)}/{shown(out)}$.
                    """,
            ),
            Number(
                name="days_since_flood",
                ask="Given only that the path is muddy now, how many days ago did the last flood end, on average?",
                value=days,
                points=3,
                working=rf"""
                    This is the mean time that the *reversed* chain takes from 1 to 2. No arrow leads from 2 to 0, so
                    in the reversed chain none leads from 0 to 2. It leaves state 0 at the same total rate as the real
                    chain, ${shown(wets + storms)}$, and always for state 1. The first step gives

                    $$m_1 = \frac{{1}}{{{shown(out)}}} + \frac{{{shown(to_dry)}}}{{{shown(out)}}}\,m_0, \qquad
                    m_0 = \frac{{1}}{{{shown(wets + storms)}}} + m_1 .$$

                    Put the second into the first, and multiply by ${shown(out)}$. Then
                    $m_1 = (1 + {shown(to_dry)}/{shown(wets + storms)})/{shown(to_flooded)}$ days. That is less than
                    the {shown(1 / storms)} days until the *next* flood, because mud is a sign of a recent one.
                    """,
            ),
        ],
    )


@drawn_from(rate=[22, 24, 28, 32], share=[0.2, 0.25, 0.3], search=[11, 12], minutes=[10, 15])
def border_post(rate: int, share: float, search: int, minutes: int) -> Problem:
    booth = 20
    offered = rate / booth
    load, second = offered / 2, rate * share / search
    empty = 1 / (1 + offered / (1 - load))
    mean = rate * share * minutes / 60
    return Problem(
        title="A border post",
        story=f"""
            Cars come to a border as a Poisson process, at {rate} an hour, and form one line for two passport booths.
            Each booth serves at the rate {booth} an hour. After the booths each car, independently, is sent to a single
            customs officer with probability {share}, and otherwise drives on. The officer serves at the rate {search}
            an hour. All services are exponential, there is unlimited room, and the post is in its steady state.
            """,
        parts=[
            Chance(
                name="exactly_one_car",
                ask="What is the chance that there is exactly one car in the whole post?",
                value=empty * (1 - second) * (offered + second),
                working=rf"""
                    The booths are an M/M/2 queue with $a = {shown(offered)}$ and $\rho_0 = {shown(load)}$. Its weights
                    are $1, a, a\rho_0, a\rho_0^2, \dots$, with the total $1 + a/(1 - \rho_0) = {shown(1 / empty)}$. So
                    it is empty with probability ${shown(empty)}$, and holds one car with probability
                    ${shown(empty * offered)}$. By Burke's theorem and splitting, customs is an M/M/1 queue with
                    $\rho_1 = {rate} \times {share}/{search} = {shown(second)}$. It is empty with probability
                    ${shown(1 - second)}$, and holds one car with probability ${shown((1 - second) * second)}$. The two
                    numbers are independent, and the car is at one station or the other:

                    $${shown(empty * offered)} \times {shown(1 - second)} +
                    {shown(empty)} \times {shown((1 - second) * second)} .$$
                    """,
            ),
            Chance(
                name="two_sent_lately",
                ask=f"""
                    You see that there is no car at the booths, or in their line. You cannot see customs. What is the
                    chance that at least two cars were sent to customs in the *last* {minutes} minutes?
                    """,
                value=1 - math.exp(-mean) * (1 + mean),
                working=rf"""
                    By Burke's theorem, the number now at the booths is independent of their past departures. So what
                    you see tells you nothing. The departures are Poisson, and by splitting so are those sent to
                    customs. Their count has the mean ${rate} \times {share} \times {minutes}/60 = {shown(mean)}$, and
                    it is at least 2 with probability $1 - e^{{-{shown(mean)}}}\,(1 + {shown(mean)})$.
                    """,
            ),
            Written(
                ask=f"""
                    With the same view, take the chance that at least two cars will be sent to customs in the *next*
                    {minutes} minutes. Is it smaller than your last answer, the same, or larger? Give an argument, and
                    say how it fits with Burke's theorem. You need not find the chance.
                    """,
                working=f"""
                    It is smaller. Imagine that each car's toss for customs is made when it arrives. The booths are
                    empty, so two cars can be sent only if at least two cars that are marked for customs *arrive* in the
                    next {minutes} minutes. Those arrivals are a Poisson count with the mean ${shown(mean)}$, so that
                    event has just the chance that we found. But two of them must also get through the booths in time,
                    and they may not. Burke's theorem says that the number present is independent of the *past*
                    departures. It says no such thing of the future ones.
                    """,
                marking="""
                    One point for the verdict, one for the comparison with the arrivals, and one for saying that the
                    independence holds only for past departures.
                    """,
            ),
        ],
    )


@drawn_from(rate=[3, 4, 5, 6], cutting=[5, 8, 10], sewing=[4, 6, 7.5])
def three_hangers(rate: int, cutting: int, sewing: float) -> Problem:
    first, second = rate / cutting, rate / sewing
    levels = [sum(first**k * second ** (n - k) for k in range(n + 1)) for n in range(4)]
    total = sum(levels)
    lost = levels[3] / total
    present = sum(n * weight for n, weight in enumerate(levels)) / total
    return Problem(
        title="Three hangers",
        story=rf"""
            Orders come to a tailor's as a Poisson process, at $\gamma = {rate}$ a week. Each goes to a cutter (station
            0), then to a stitcher (station 1), and then leaves. Their times are exponential, with the rates
            $\mu_0 = {cutting}$ and $\mu_1 = {sewing}$ a week. An order keeps one hanger from its arrival until it
            leaves, and the shop has only three hangers. An order that finds none free is lost. So the states are the
            pairs $(n_0, n_1)$ with $n_0 + n_1 \le 3$, and Jackson's theorem does not apply as it stands.
            """,
        parts=[
            Written(
                ask=r"""
                    Let $\rho_i = \gamma/\mu_i$. Show by local balance that the weights
                    $w(n_0, n_1) = \rho_0^{n_0}\,\rho_1^{n_1}$ still give the steady state. Take care of the states with
                    an empty station, and of those with no free hanger.
                    """,
                working=r"""
                    Fix a state $x = (n_0, n_1)$, with the weight $w$. For each place, we compare the flow out of $x$ by
                    an order's leaving that place with the flow into $x$ by an order's joining it.

                    **The cutter.** If $n_0 = 0$, both flows are 0. Otherwise the flow out is $w\,\mu_0$. The flow in
                    comes from $(n_0 - 1, n_1)$, where a hanger is free, and is $(w/\rho_0)\,\gamma = w\,\mu_0$.

                    **The stitcher.** If $n_1 = 0$, both flows are 0. Otherwise the flow out is $w\,\mu_1$. The flow in
                    comes from $(n_0 + 1, n_1 - 1)$, which has as many orders as $x$ and so is a state. It is
                    $(w\,\rho_0/\rho_1)\,\mu_0 = w\,\mu_1$.

                    **The outside world.** If a hanger is free, the flow out is $w\,\gamma$. The flow in comes from
                    $(n_0, n_1 + 1)$, and is $w\,\rho_1\,\mu_1 = w\,\gamma$. If none is free, no order can enter. Nor
                    can one just have left, since there is no state with four. So both flows are 0.

                    The three equations add up to the global balance of $x$. The chain is finite and irreducible, so
                    the weights, divided by their total, are its only steady state.
                    """,
                marking="""
                    One point for each station's equation, with its empty case. One for the outside world with a free
                    hanger, and one for the states with none.
                    """,
                points=4,
            ),
            Chance(
                name="orders_lost",
                ask="In the long run, what share of the orders are lost?",
                value=lost,
                working=rf"""
                    Here $\rho_0 = {shown(first)}$ and $\rho_1 = {shown(second)}$. Add up the weights of the states with
                    $n$ orders in all. For $n = 2$, say, that is $\rho_0^2 + \rho_0\,\rho_1 + \rho_1^2$.

                    {table(["$n$", *range(4)], ["weight", *map(shown, levels)])}

                    The total is ${shown(total)}$. By PASTA, the share lost is ${shown(levels[3])}/{shown(total)}$.
                    """,
            ),
            Number(
                name="weeks_on_hanger",
                ask="How many weeks does an accepted order stay in the shop, on average?",
                value=present / (rate * (1 - lost)),
                working=rf"""
                    The mean number of orders is
                    $({shown(levels[1])} + 2 \times {shown(levels[2])} + 3 \times {shown(levels[3])})/{shown(total)}
                    = {shown(present)}$. Orders enter at the rate
                    ${rate}\,(1 - {shown(lost)}) = {shown(rate * (1 - lost))}$ a week. By Little's law they stay
                    ${shown(present)}/{shown(rate * (1 - lost))}$ weeks.
                    """,
            ),
        ],
    )


SET = ProblemSet(
    title="Week 6. Reversibility and open networks",
    preface="Read lesson 6 first. Every question is about the steady state.",
    templates=[permit_office, muddy_path, border_post, three_hangers],
)
