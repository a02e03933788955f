"""Week 11: any arrivals."""

import math

from homework.problem import Chance, Number, Problem, ProblemSet, Written, drawn_from, shown


@drawn_from(rate=[14, 15, 16], usual=[18, 20, 21], reduced=[6, 9, 10], minutes=[20, 30, 45])
def broken_gates(rate: int, usual: int, reduced: int, minutes: int) -> Problem:
    peak = (rate - reduced) * minutes
    clearing = peak / (usual - rate)
    came = reduced * minutes / rate
    return Problem(
        title="Broken gates",
        story=f"""
            Passengers reach a station's gates at a steady {rate} a minute, and go through in the order of arrival. The
            gates can pass {usual} a minute, and there is no line. Then a fault cuts them to {reduced} a minute, for
            {minutes} minutes, after which they work as before. Treat the passengers as a fluid.
            """,
        parts=[
            Number(
                name="hours_lost",
                ask="How many hours of waiting does the fault cause, over all the passengers together?",
                value=peak * (minutes + clearing) / 120,
                working=rf"""
                    The line grows by ${rate} - {reduced} = {rate - reduced}$ a minute, to {peak} at the end of the
                    fault. It then shrinks by ${usual} - {rate} = {usual - rate}$ a minute, which takes
                    ${shown(clearing)}$ minutes. The total wait is the area of this triangle,
                    ${peak} \times ({minutes} + {shown(clearing)})/2$ minutes. Divide by 60.
                    """,
            ),
            Number(
                name="longest_wait",
                ask="What is the longest wait of any passenger, in minutes?",
                value=minutes - came,
                points=3,
                working=rf"""
                    A wait is the width between the curve of the arrivals so far and that of the departures so far. It
                    grows while the departures' curve is the flatter one, and shrinks once it is the steeper. So the
                    longest wait is that of the passenger who *goes through* just as the fault ends.

                    By then ${reduced} \times {minutes} = {reduced * minutes}$ have gone through since the fault began.
                    The last of them came ${reduced * minutes}/{rate} = {shown(came)}$ minutes into the fault, and
                    waited ${minutes} - {shown(came)}$ minutes. The passenger who *comes* as the fault ends finds the
                    longest line, but it moves fast, and the wait is only
                    ${peak}/{usual} = {shown(peak / usual)}$ minutes.
                    """,
            ),
        ],
    )


@drawn_from(gap=[4, 5], minutes=[9, 10, 11], gap_deviation=[3, 6], deviation=[4, 6, 8])
def three_inspectors(gap: int, minutes: int, gap_deviation: int, deviation: int) -> Problem:
    offered = minutes / gap
    load = offered / 3
    gap_scv, scv = (gap_deviation / gap) ** 2, (deviation / minutes) ** 2
    losses = [1.0]
    for c in (1, 2, 3):
        losses.append(offered * losses[-1] / (c + offered * losses[-1]))
    waits = losses[3] / (1 - load + load * losses[3])
    spare = 3 / minutes - 1 / gap
    return Problem(
        title="Three inspectors",
        story=f"""
            The gaps between lorries at a border post have a mean of {gap} minutes and a standard deviation of
            {gap_deviation} minutes. There are three inspectors. An inspection has a mean of {minutes} minutes and a
            standard deviation of {deviation} minutes. All the gaps and inspections are independent.
            """,
        parts=[
            Number(
                name="wait_in_one_line",
                ask="""
                    The lorries form one line, and are served in the order of arrival. What is their mean wait in
                    minutes, by the Allen–Cunneen approximation?
                    """,
                value=waits / spare * (gap_scv + scv) / 2,
                working=rf"""
                    The offered load is $a = {minutes}/{gap} = {shown(offered)}$, so $\rho = a/3 = {shown(load)}$.
                    Erlang's recursion gives ${shown(losses[1])}$, ${shown(losses[2])}$ and then
                    $B = B(3, a) = {shown(losses[3])}$. So $C(3, a) = B/(1 - \rho + \rho\,B) = {shown(waits)}$. The
                    spare rate is $3/{minutes} - 1/{gap} = {shown(spare)}$ a minute. The gaps have the scv
                    $({gap_deviation}/{gap})^2 = {shown(gap_scv)}$, and the inspections
                    $({deviation}/{minutes})^2 = {shown(scv)}$. So

                    $$\mathbb E[W] \approx \frac{{{shown(waits)}}}{{{shown(spare)}}} \cdot
                    \frac{{{shown(gap_scv)} + {shown(scv)}}}{{2}} .$$
                    """,
            ),
            Number(
                name="wait_in_three_lanes",
                ask="""
                    Instead, each inspector gets a lane. A signal sends the lorries to the three lanes in strict
                    rotation, and they may not change. What is the mean wait in minutes, by Kingman's formula (not his
                    bound)?
                    """,
                value=load / (1 - load) * (gap_scv / 3 + scv) / 2 * minutes,
                points=3,
                working=rf"""
                    Each lane is a G/G/1 queue, whose gaps are sums of three of the old ones. Such a sum has three times
                    the mean and three times the variance, so its scv is a third as large:
                    ${shown(gap_scv)}/3 = {shown(gap_scv / 3)}$. The load is still ${shown(load)}$. So

                    $$\mathbb E[W] \approx \frac{{{shown(load)}}}{{{shown(1 - load)}}} \cdot
                    \frac{{{shown(gap_scv / 3)} + {shown(scv)}}}{{2}} \cdot {minutes} .$$
                    """,
            ),
        ],
    )


@drawn_from(minutes=[10, 12, 15], comes=[0.8, 0.85, 0.9], target=[0.4, 0.5, 0.6])
def missed_appointments(minutes: int, comes: float, target: float) -> Problem:
    decay = (1 - target) / minutes
    x = target / (comes + (1 - comes) * target)
    slot = -math.log(x) / decay
    load = comes * minutes / slot
    rough = load / (1 - load) * (2 - comes) / 2 * minutes
    exact = target / decay
    return Problem(
        title="Missed appointments",
        story=f"""
            A dentist books one patient every $b$ minutes. Each comes with probability $p = {comes}$, independently of
            the others, and those who come are exactly on time. They are seen in order, and a visit takes an
            exponential time with a mean of {minutes} minutes. She chooses $b$ so that, of the patients who come, the
            share {target} have to wait.
            """,
        parts=[
            Written(
                ask=r"""
                    Derive the transform $\tilde Y(s)$ of the gap between two patients who come, in terms of $p$ and
                    $b$. Why is this a G/M/1 queue?
                    """,
                working=r"""
                    The gap is $kb$ if $k - 1$ patients stay away and the next one comes, which has the probability
                    $(1 - p)^{k-1}\, p$. Sum the geometric series:

                    $$\tilde Y(s) = \sum_{k=1}^\infty (1 - p)^{k-1}\, p\; e^{-skb}
                    = \frac{p\, e^{-sb}}{1 - (1 - p)\, e^{-sb}} .$$

                    Different gaps are decided by different patients, so they are independent, and all have this
                    distribution. There is one server, with exponential services.
                    """,
                marking="One point each for the gap's distribution, for its transform, and for the gaps' independence.",
            ),
            Number(
                name="minutes_between_bookings",
                ask="What is $b$, in minutes?",
                value=slot,
                points=3,
                working=rf"""
                    The share who wait is $\sigma$, and not the load. So $\sigma = {target}$ must solve
                    $\sigma = \tilde Y(s)$ at $s = \mu\,(1 - \sigma) = {shown(1 - target)}/{minutes} = {shown(decay)}$.
                    Write $x = e^{{-sb}}$. Then $\sigma\,(1 - (1 - p)\,x) = p\,x$, so

                    $$x = \frac{{\sigma}}{{p + (1 - p)\,\sigma}}
                    = \frac{{{target}}}{{{shown(comes + (1 - comes) * target)}}} = {shown(x)} .$$

                    Hence $b = -\ln x/s = {shown(-math.log(x))}/{shown(decay)}$.
                    """,
            ),
            Chance(
                name="share_waiting_long",
                ask="What share of the patients who come wait longer than 20 minutes?",
                value=target * math.exp(-20 * decay),
                points=1,
                working=rf"""
                    In a G/M/1 queue, $\Pr(W > t) = \sigma\, e^{{-\mu\,(1 - \sigma)\,t}}$. Here that is
                    ${target}\; e^{{-{shown(decay)} \times 20}}$.
                    """,
            ),
            Number(
                name="wait_by_kingman",
                ask="What mean wait does Kingman's formula (not his bound) give for this practice, in minutes?",
                value=rough,
                points=3,
                working=rf"""
                    The gap is $b$ times a geometric count that starts at 1, with the mean $1/p$ and the variance
                    $(1 - p)/p^2$. So its scv is $1 - p = {shown(1 - comes)}$. Its mean is
                    ${shown(slot)}/{comes} = {shown(slot / comes)}$ minutes, and
                    $\rho = {minutes}/{shown(slot / comes)} = {shown(load)}$. The visits have the scv 1. So

                    $$\mathbb E[W] \approx \frac{{{shown(load)}}}{{{shown(1 - load)}}} \cdot
                    \frac{{{shown(1 - comes)} + 1}}{{2}} \cdot {minutes} .$$

                    The exact mean is $\sigma/(\mu\,(1 - \sigma)) = {shown(exact)}$ minutes, so the formula is too
                    {"high" if rough > exact else "low"} here.
                    """,
            ),
        ],
    )


@drawn_from(gap=[20, 24, 30], step=[4, 5, 6], chance=[0.3, 0.35, 0.4, 0.45])
def packing_belt(gap: int, step: int, chance: float) -> Problem:
    other = 1 - chance
    sigma = (math.sqrt(1 + 4 * chance / other) - 1) / 2
    mean = gap + step * (chance - 2 * other)
    variance = chance * other * (3 * step) ** 2
    wait = step * sigma / (1 - sigma)
    bound = variance / (2 * (gap - mean))
    return Problem(
        title="A packer at a belt",
        story=f"""
            A belt brings a packer one box every {gap} seconds exactly, and he packs them in order. Each box is fragile
            with probability $p = {chance}$, independently of the others. A fragile box takes exactly {gap + step}
            seconds, and any other box exactly {gap - 2 * step}.
            """,
        parts=[
            Written(
                ask=rf"""
                    Explain why every wait is a multiple of {step} seconds, if the first box does not wait. Let $\pi_k$
                    be the share of the boxes that wait ${step}\,k$ seconds. Write its balance equation for $k \ge 1$,
                    and show that $\pi_k = (1 - \sigma)\,\sigma^k$, where $\sigma$ solves a quadratic equation. Give
                    that equation in terms of $p$.
                    """,
                points=4,
                working=rf"""
                    By Lindley's recursion, $W_{{n+1}} = \max(W_n + D_n,\ 0)$. The difference $D_n$ is $+{step}$ with
                    probability $p$, and otherwise $-{2 * step}$. So the wait moves on the multiples of {step}, one
                    place up or two places down, and stops at 0. A state $k \ge 1$ is entered from one below or from two
                    above:

                    $$\pi_k = p\,\pi_{{k-1}} + (1 - p)\,\pi_{{k+2}} .$$

                    Put in the geometric guess, and divide by $\pi_{{k-1}}$. All these equations hold if
                    $\sigma = p + (1 - p)\,\sigma^3$, and that of state 0 follows from the others. The root 1 gives no
                    distribution. Dividing by $\sigma - 1$ leaves

                    $$\sigma^2 + \sigma = \frac{{p}}{{1 - p}} .$$

                    The left side rises from 0 to 2 as $\sigma$ goes from 0 to 1, and our right side is
                    ${shown(chance / other)}$. So there is a root between 0 and 1.
                    """,
                marking=r"""
                    One point each for the two steps of the wait, for the balance equation, for the equation in
                    $\sigma$, and for dividing out the root 1.
                    """,
            ),
            Number(
                name="box_wait",
                ask="What is a box's exact mean wait, in seconds?",
                value=wait,
                working=rf"""
                    The positive root is $\sigma = (\sqrt{{1 + 4 \times {shown(chance / other)}}} - 1)/2 =
                    {shown(sigma)}$. The geometric $k$ has the mean $\sigma/(1 - \sigma)$, so the mean wait is
                    ${step} \times {shown(sigma)}/{shown(1 - sigma)}$ seconds.
                    """,
            ),
            Number(
                name="bound_on_box_wait",
                ask="What is Kingman's bound on that mean, in seconds?",
                value=bound,
                working=rf"""
                    The mean service is ${chance} \times {gap + step} + {shown(other)} \times {gap - 2 * step} =
                    {shown(mean)}$, so $\rho = {shown(mean)}/{gap} = {shown(mean / gap)}$. The two times are {3 * step}
                    seconds apart, so $\operatorname{{Var}} S = {chance} \times {shown(other)} \times {3 * step}^2 =
                    {shown(variance)}$. The gaps do not vary. So the bound is

                    $$\frac{{\lambda\,(\operatorname{{Var}} Y + \operatorname{{Var}} S)}}{{2\,(1 - \rho)}}
                    = \frac{{{shown(variance)}/{gap}}}{{2 \times {shown(1 - mean / gap)}}} .$$

                    It is above the exact mean, as it must be.
                    """,
            ),
        ],
    )


SET = ProblemSet(
    title="Week 11. Any arrivals",
    preface="Read lesson 11 first. From Problem 2 on, every question is about the steady state.",
    templates=[broken_gates, three_inspectors, missed_appointments, packing_belt],
)
