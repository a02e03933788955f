"""Week 8: the M/G/1 queue."""

import math

from homework.problem import Chance, Number, Problem, ProblemSet, Written, drawn_from, shown


@drawn_from(rate=[9, 10, 11], minutes=[4, 4.5], wait=[15, 18, 20], seconds=[15, 30])
def parcel_counter(rate: int, minutes: float, wait: int, seconds: int) -> Problem:
    per_minute = rate / 60
    load = per_minute * minutes
    second_moment = 2 * (1 - load) * wait / per_minute
    variance = second_moment - minutes**2
    new_mean = minutes + seconds / 60
    new_load = per_minute * new_mean
    new_moment = variance + new_mean**2
    return Problem(
        title="A parcel counter",
        story=f"""
            Customers come to a parcel counter as a Poisson process, at {rate} an hour. One clerk serves them in the
            order of arrival. The services are independent, with a mean of {minutes} minutes, but nobody has recorded
            their distribution. The mean wait before service is known to be {wait} minutes.
            """,
        parts=[
            Number(
                name="service_deviation",
                ask="What is the standard deviation of a service, in minutes?",
                value=math.sqrt(variance),
                working=rf"""
                    Work in minutes, so that $\lambda = {rate}/60 = {shown(per_minute)}$ and
                    $\rho = {shown(load)}$. Solve the Pollaczek–Khinchine formula for the second moment:

                    $$\mathbb E[S^2] = \frac{{2\,(1 - \rho)\, \mathbb E[W]}}{{\lambda}}
                    = \frac{{2 \times {shown(1 - load)} \times {wait}}}{{{shown(per_minute)}}}
                    = {shown(second_moment)} .$$

                    The variance is ${shown(second_moment)} - {minutes}^2 = {shown(variance)}$. Take its square root.
                    """,
            ),
            Number(
                name="wait_with_check",
                ask=f"""
                    A new check of identity adds exactly {seconds} seconds to every service. What is the mean wait
                    then, in minutes?
                    """,
                value=per_minute * new_moment / (2 * (1 - new_load)),
                working=rf"""
                    Adding a constant leaves the variance as it is, though not the scv. The mean becomes
                    ${shown(new_mean)}$ minutes, so
                    $\mathbb E[S^2] = {shown(variance)} + {shown(new_mean)}^2 = {shown(new_moment)}$. The load rises
                    to ${rate} \times {shown(new_mean)}/60 = {shown(new_load)}$. By the same formula, the mean wait
                    is ${shown(per_minute)} \times {shown(new_moment)}/(2 \times {shown(1 - new_load)})$.
                    """,
            ),
        ],
    )


@drawn_from(rate=[7, 8, 9], minutes=[4, 4.5, 6], within=[1, 2, 3])
def engraver(rate: int, minutes: float, within: int) -> Problem:
    per_minute = rate / 60
    load = per_minute * minutes
    growth = math.exp(per_minute * within)
    work = per_minute * minutes**2 / (2 * (1 - load))
    return Problem(
        title="An engraver",
        story=f"""
            Orders reach an engraving machine as a Poisson process, at {rate} an hour. It takes them in the order of
            arrival, and each takes exactly $b = {minutes}$ minutes.
            """,
        parts=[
            Written(
                ask=r"""
                    Find a formula for $\Pr(W \le t)$ when $0 \le t \le b$, in terms of $\lambda$, $\rho$ and $t$, with
                    no sum left in it. You may use this fact: for such $t$, a sum of $n$ independent times, each
                    uniform between 0 and $b$, is at most $t$ with probability $(t/b)^n/n!$.
                    """,
                working=r"""
                    With probability $(1 - \rho)\,\rho^n$, the wait is distributed like a sum of $n$ independent
                    residual services. The residual of the constant time $b$ is uniform between 0 and $b$. So

                    $$\Pr(W \le t) = \sum_{n=0}^\infty (1 - \rho)\,\rho^n\, \frac{(t/b)^n}{n!}
                    = (1 - \rho)\, e^{\lambda t} .$$

                    The last step uses $\rho/b = \lambda$ and the exponential series. At $t = 0$ we get $1 - \rho$,
                    the chance of no wait.
                    """,
                marking="One point each for the geometric number of residuals, for their being uniform, and for the "
                "closed formula.",
            ),
            Chance(
                name="share_of_short_waits",
                ask=f"Of the orders that have to wait, what share wait at most {60 * within} seconds?",
                value=(1 - load) * (growth - 1) / load,
                working=rf"""
                    Here $\rho = {rate} \times {minutes}/60 = {shown(load)}$, and
                    $e^{{\lambda t}} = e^{{{rate} \times {within}/60}} = {shown(growth, 5)}$. Take away from
                    $\Pr(W \le t)$ the share $1 - \rho$ who do not wait, and divide by the share $\rho$ who do. That
                    gives ${shown(1 - load)} \times ({shown(growth, 5)} - 1)/{shown(load)}$.
                    """,
            ),
            Number(
                name="mechanic_minutes",
                ask="""
                    A mechanic calls at a moment that has nothing to do with the queue. She may touch the machine only
                    when no order is present, and new orders keep coming. How many minutes must she wait on average?
                    Count 0 if she finds it idle.
                    """,
                value=work / (1 - load),
                points=3,
                working=rf"""
                    She finds the time average of the work. By PASTA that is also an order's mean wait, which is
                    $\lambda\, b^2/(2\,(1 - \rho)) = {shown(per_minute)} \times {minutes**2}/(2 \times
                    {shown(1 - load)}) = {shown(work)}$ minutes. But she must also let all the newcomers go first. To
                    clear the work $x$ and all that comes meanwhile takes $x/(1 - \rho)$ on average. That is linear in
                    $x$, so we may put in the mean: ${shown(work)}/{shown(1 - load)}$.
                    """,
            ),
        ],
    )


@drawn_from(rate=[6, 7, 8, 9], minutes=[3, 4, 5], extra=[3, 4, 5])
def cold_press(rate: int, minutes: int, extra: int) -> Problem:
    load, cold_load = rate * minutes / 60, rate * (minutes + extra) / 60
    empty = (1 - load) / (1 - load + cold_load)
    nobody, somebody = math.exp(-load), 1 - math.exp(-cold_load)
    one = empty * somebody / nobody
    return Problem(
        title="A cold press",
        story=f"""
            Shirts come to a press as a Poisson process, at {rate} an hour, and are pressed in the order of arrival. A
            shirt that finds no other shirt present finds the press cold, and takes exactly {minutes + extra} minutes.
            Every other shirt takes exactly {minutes} minutes.
            """,
        parts=[
            Written(
                ask=r"""
                    Let $X$ be the number of shirts that a departure leaves behind. Say how the next such number
                    follows from $X$. Then derive $\pi_0 = \Pr(X = 0)$ in terms of $\rho$ and $\rho'$, the mean numbers
                    of arrivals during an ordinary service and during a cold one.
                    """,
                working=r"""
                    If $X \ge 1$, the next shirt starts at once, and leaves $X - 1 + M$ behind, where $M$ is Poisson
                    with the mean $\rho$. If $X = 0$, the next shirt finds the press cold, and leaves behind the $M'$
                    that came during its service. That count is Poisson with the mean $\rho'$.

                    So a step changes $X$ by $\rho'$ on average from state 0, and by $\rho - 1$ from any other. In the
                    steady state the mean change is 0:

                    $$\pi_0\,\rho' + (1 - \pi_0)(\rho - 1) = 0, \qquad \pi_0 = \frac{1 - \rho}{1 - \rho + \rho'} .$$

                    With $\rho' = \rho$ this is the usual $1 - \rho$.
                    """,
                marking="One point each for the two cases of a step, for a mean change of 0, and for the formula.",
            ),
            Chance(
                name="share_cold",
                ask="What share of the shirts find the press cold?",
                value=empty,
                working=rf"""
                    The number present moves by one at a time, so arrivals find what departures leave, and we want
                    $\pi_0$. We have $\rho = {rate} \times {minutes}/60 = {shown(load)}$ and
                    $\rho' = {rate} \times {minutes + extra}/60 = {shown(cold_load)}$. So
                    $\pi_0 = {shown(1 - load)}/({shown(1 - load)} + {shown(cold_load)})$.
                    """,
            ),
            Chance(
                name="share_with_a_line",
                ask="For what share of the time are two or more shirts present, counting the one in the press?",
                value=1 - empty - one,
                points=3,
                working=rf"""
                    Balance the cut between 0 and 1. The chain goes up if anybody comes during a *cold* service, and
                    down if nobody comes during an *ordinary* one. So $\pi_1\, e^{{-\rho}} = \pi_0\,(1 - e^{{-\rho'}})$,
                    and $\pi_1 = {shown(empty)} \times {shown(somebody)}/{shown(nobody)} = {shown(one)}$. Arrivals find
                    what departures leave, so by PASTA these are also shares of the time. What is left is
                    $1 - {shown(empty)} - {shown(one)}$.
                    """,
            ),
        ],
    )


@drawn_from(rate=[4, 5], largest=[3, 4], minutes=[3, 4], pause=[6, 10, 15, 20])
def badge_desk(rate: int, largest: int, minutes: int, pause: int) -> Problem:
    sizes = range(1, largest + 1)
    mean_size = sum(sizes) / largest
    pairs = sum(size * (size - 1) for size in sizes) / largest
    per_minute = rate * mean_size / 60
    load = per_minute * minutes
    rest, ahead = per_minute * minutes**2 / 2, pairs / (2 * mean_size)
    wait = (rest + ahead * minutes) / (1 - load)
    nobody = math.exp(-rate * pause / 60)
    cycle = pause + nobody * 60 / rate
    added = pause**2 / 2 / cycle
    return Problem(
        title="One break at a time",
        story=f"""
            Groups of visitors come to a desk as a Poisson process, at {rate} groups an hour. The groups' sizes are
            independent, and each size from 1 to {largest} is equally likely. A porter makes a badge for each visitor,
            one at a time and group after group. A badge takes exactly {minutes} minutes.
            """,
        parts=[
            Number(
                name="wait_without_breaks",
                ask="""
                    Suppose first that the porter never leaves the desk. How many minutes does a visitor wait on
                    average, until his or her own badge is started?
                    """,
                value=wait,
                working=rf"""
                    The size $J$ has $\mathbb E[J] = {shown(mean_size)}$ and $\mathbb E[J\,(J - 1)] = {shown(pairs)}$.
                    So a visitor has ${shown(pairs)}/(2 \times {shown(mean_size)}) = {shown(ahead)}$ ahead in the group
                    on average. Visitors come at $\lambda = {rate} \times {shown(mean_size)}/60 = {shown(per_minute)}$
                    a minute, so $\rho = {shown(load)}$ and $\lambda\, \mathbb E[S^2]/2 = {shown(rest)}$. By the formula
                    for batches, the mean wait is
                    $({shown(rest)} + {shown(ahead)} \times {minutes})/{shown(1 - load)}$.
                    """,
            ),
            Written(
                ask=r"""
                    Now, whenever a badge is finished and nobody is waiting, the porter takes *one* break of exactly
                    $u$ minutes. If nobody is there when he returns, he stays at the desk, and starts as soon as a
                    group comes. Derive what the breaks add to the mean wait, in terms of $u$ and the rate $g$ of
                    groups a minute.
                    """,
                points=4,
                working=r"""
                    Cut the services out of the history. What remains is a row of cycles, each a break and perhaps an
                    idle spell. The spell occurs if no *group* comes during the break, which has the probability
                    $e^{-gu}$, and it then lasts $1/g$ on average. So a cycle has the mean length $u + e^{-gu}/g$.

                    At each moment, plot how long a group that came just then would wait for the porter. The break
                    makes a triangle of area $u^2/2$, and the idle spell adds nothing. By renewal–reward, the average
                    height is

                    $$h = \frac{u^2/2}{u + e^{-gu}/g} .$$

                    These cycles fill the share $1 - \rho$ of the time, and by PASTA a group meets the average over
                    time. So the equation for the mean wait gains one term:

                    $$\mathbb E[W] = \frac{\lambda\, \mathbb E[S^2]}{2} + \rho\, \mathbb E[W] +
                    \frac{\mathbb E[J\,(J - 1)]}{2\,\mathbb E[J]}\, \mathbb E[S] + (1 - \rho)\, h .$$

                    Solving it divides by $1 - \rho$, so the breaks add just $h$.
                    """,
                marking=r"""
                    One point each for the mean length of a cycle, for its area, for the share $1 - \rho$ in the
                    equation for the wait, and for the result.
                    """,
            ),
            Number(
                name="wait_with_breaks",
                ask=f"What is a visitor's mean wait in minutes, with such breaks of {pause} minutes?",
                value=wait + added,
                working=rf"""
                    Here $g = {rate}/60$, so $e^{{-gu}} = {shown(nobody)}$, and a cycle lasts
                    ${pause} + {shown(nobody)} \times {shown(60 / rate)} = {shown(cycle)}$ minutes on average. The
                    breaks add $h = {shown(pause**2 / 2)}/{shown(cycle)} = {shown(added)}$ to the ${shown(wait)}$
                    minutes of (a). That is less than the ${shown(pause / 2)}$ that repeated vacations would add.
                    """,
            ),
        ],
    )


SET = ProblemSet(
    title="Week 8. The M/G/1 queue",
    preface="Read lesson 8 first. Every question is about the steady state, and every line has unlimited room.",
    templates=[parcel_counter, engraver, cold_press, badge_desk],
)
