"""Week 5: staffing a call centre."""

import math
from statistics import NormalDist

from homework.problem import Chance, Number, Problem, ProblemSet, Written, drawn_from, shown, table

_BETAS = [0.6, 0.8, 1.2, 1.4]


@drawn_from(offered=[100, 225], beta=_BETAS, minutes=[3, 4, 5, 6])
def growing_centre(offered: int, beta: float, minutes: int) -> Problem:
    rate = 60 * offered // minutes
    agents = round(offered + beta * math.sqrt(offered))
    normal = NormalDist()
    root = (math.sqrt(beta**2 + 12 * agents) - beta) / 2
    normal_table = table(
        [r"$\beta$", *_BETAS],
        [r"$\Phi(\beta)$", *(f"{normal.cdf(x):.4f}" for x in _BETAS)],
        [r"$\varphi(\beta)$", *(f"{normal.pdf(x):.4f}" for x in _BETAS)],
    )
    return Problem(
        title="Room to grow",
        story=f"""
            A centre with {agents} agents gets {rate} calls an hour, as a Poisson process. A call lasts an exponential
            time with a mean of {minutes} minutes, and nobody hangs up. Here are some values of the standard normal
            distribution function and density.

            {normal_table}
            """,
        parts=[
            Chance(
                name="approximate_chance_of_waiting",
                ask="What chance of waiting does the Halfin–Whitt formula give?",
                value=1 / (1 + beta * normal.cdf(beta) / normal.pdf(beta)),
                working=rf"""
                    The offered load is $a = {rate} \times {minutes}/60 = {offered}$, so
                    $\beta = ({agents} - {offered})/\sqrt{{{offered}}} = {beta}$. Then

                    $$C_\infty(\beta) = \frac{{1}}{{1 + \beta\,\Phi(\beta)/\varphi(\beta)}}
                    = \frac{{1}}{{1 + {beta} \times {normal.cdf(beta):.4f}/{normal.pdf(beta):.4f}}} .$$
                    """,
            ),
            Number(
                name="calls_an_hour",
                ask="""
                    The firm moves to a building with three times as many agents. By the square-root rule, how many
                    calls an hour can it take there, with the same chance of waiting as now?
                    """,
                value=60 * root**2 / minutes,
                working=rf"""
                    The same chance of waiting means the same $\beta$. So the new offered load satisfies
                    $a + {beta}\sqrt a = {3 * agents}$. This is a quadratic equation for $\sqrt a$, whose positive root
                    is

                    $$\sqrt a = \frac{{\sqrt{{{beta}^2 + 4 \times {3 * agents}}} - {beta}}}{{2}} = {shown(root, 5)} .$$

                    So $a = {shown(root**2, 5)}$, which is more than three times the old load. That is
                    $60 \times {shown(root**2, 5)}/{minutes}$ calls an hour.
                    """,
            ),
        ],
    )


@drawn_from(rate=[25, 27, 28], minutes=[5, 6], patience=[3, 4], penalty=[3, 4])
def places_on_hold(rate: int, minutes: int, patience: int, penalty: int) -> Problem:
    worth = 8
    mu, theta = 60 / minutes, 60 / patience
    deaths = [mu, *(2 * mu + k * theta for k in range(4))]
    weights = [1.0]
    for death in deaths:
        weights.append(weights[-1] * rate / death)
    totals = [sum(weights[: places + 3]) for places in range(4)]
    lines = [sum(k * weights[2 + k] for k in range(places + 1)) / totals[places] for places in range(4)]
    answered = [mu * (weights[1] + 2 * sum(weights[2 : places + 3])) / totals[places] for places in range(4)]
    gains = [worth * calls - penalty * theta * line for calls, line in zip(answered, lines, strict=True)]
    best = gains.index(max(gains))
    chain = table(["$n$", *range(6)], [r"$\mu_n$", 0, *map(shown, deaths)], ["$w_n$", *map(shown, weights)])
    choices = table(
        ["places", "total weight", "$L_q$", "answered an hour", "hang up an hour", "gain"],
        *([k, *map(shown, (totals[k], lines[k], answered[k], theta * lines[k], gains[k]))] for k in range(4)),
    )
    stages = [60 / (2 * mu + k * theta) for k in (1, 2, 3)]
    return Problem(
        title="Places on hold",
        story=rf"""
            A help line has $c = 2$ agents, and three places on hold, which are served in order of arrival. Calls are
            Poisson at {rate} an hour, and last an exponential time with a mean of $1/\mu = {minutes}$ minutes. A caller
            on hold has an exponential patience, with a mean of $1/\theta = {patience}$ minutes. A caller who finds no
            place gets a busy tone, which does not count as hanging up. Nobody rings again.
            """,
        parts=[
            Chance(
                name="share_who_hang_up",
                ask="In the long run, what share of all who ring hang up while on hold?",
                value=theta * lines[3] / rate,
                working=rf"""
                    Per hour, $\mu = {shown(mu)}$ and $\theta = {shown(theta)}$. The death rate is $\mu$ with one caller
                    present, and $2\mu + k\theta$ with $2 + k$. Each weight is the one before times ${rate}/\mu_n$.

                    {chain}

                    The total is ${shown(totals[3])}$, so
                    $L_q = (w_3 + 2 w_4 + 3 w_5)/{shown(totals[3])} = {shown(lines[3])}$. Callers hang up at the rate
                    $\theta L_q$, and the share is ${shown(theta)} \times {shown(lines[3])}/{rate}$.
                    """,
            ),
            Number(
                name="best_hourly_gain",
                ask=f"""
                    An answered call earns {worth} euros, a caller who hangs up costs {penalty} euros in goodwill, and a
                    busy tone costs nothing. The firm may keep 0, 1, 2 or 3 of the places on hold. What is the greatest
                    long-run gain that it can have, in euros an hour?
                    """,
                value=gains[best],
                points=3,
                working=rf"""
                    Fewer places cut the chain off sooner, and leave the other weights as they are. For each choice,
                    add up the weights that remain, and find $L_q$ as before. Calls are answered at $\mu$ times the mean
                    number of busy agents, which is $\mu\,(w_1 + 2 w_2 + 2 w_3 + \cdots)$ divided by the total weight.
                    Callers hang up at the rate $\theta L_q$. The gain is {worth} times the first rate, less {penalty}
                    times the second.

                    {choices}

                    The gain is greatest with {["no place", "one place", "two places", "three places"][best]} on hold.
                    """,
            ),
            Written(
                ask=r"""
                    A caller finds both agents busy and $k$ others on hold, gets a place, and is answered in the end.
                    Derive that caller's mean wait, in terms of $c$, $\mu$, $\theta$ and $k$. Explain why the caller's
                    own patience enters, although it did not run out.
                    """,
                working=rf"""
                    With $j$ callers ahead, there is a race between moving forward, at the rate $c\mu + j\theta$, and
                    the caller's own patience, at the rate $\theta$. To be answered, the caller must move forward in
                    each of the races $j = k, \dots, 1, 0$. The length of a race is independent of who wins it, so each
                    still has the mean $1/(c\mu + (j + 1)\theta)$. The mean wait is their sum:

                    $$\frac{{1}}{{c\mu + \theta}} + \frac{{1}}{{c\mu + 2\theta}} + \dots +
                    \frac{{1}}{{c\mu + (k + 1)\theta}} .$$

                    For $k = 2$ that is ${shown(sum(stages))}$ minutes. The caller's own $\theta$ enters because a slow
                    line would more likely have ended in hanging up. Those who are answered tend to be those for whom
                    the line moved fast.
                    """,
                marking="""
                    One point for the rates of the races, one for the sum, and one for the independence of a race's
                    length and its winner, or for the same reason in words.
                    """,
            ),
        ],
    )


@drawn_from(usual=[5, 8, 10], surge=[20, 30, 40], minutes=[3, 4], fade=[6, 10, 12])
def after_an_advert(usual: int, surge: int, minutes: int, fade: int) -> Problem:
    gap = 1 / minutes - 1 / fade
    size = surge / gap
    when = math.log(fade / minutes) / gap
    slow, fast = math.exp(-when / fade), math.exp(-when / minutes)
    peak = usual * minutes + size * (slow - fast)
    return Problem(
        title="After an advertisement",
        story=rf"""
            A shop's calls have long been Poisson at $\lambda_0 = {usual}$ a minute. They last an exponential time with
            a mean of $1/\mu = {minutes}$ minutes. At time 0 an advertisement is shown on television. The rate jumps,
            and then fades:

            $$\lambda(t) = \lambda_0 + b\,e^{{-\kappa t}} \quad \text{{for }} t \ge 0 ,$$

            with $b = {surge}$ calls a minute and $1/\kappa = {fade}$ minutes. Let $m(t)$ be the offered load at time
            $t$, the mean number of calls in progress if there were unlimited agents.
            """,
        parts=[
            Written(
                ask=r"""
                    Derive $m(t)$ for $t \ge 0$, in letters. Try the form $A + B\,e^{-\kappa t} + D\,e^{-\mu t}$.
                    """,
                working=r"""
                    The offered load satisfies $m' = \lambda(t) - \mu\,m$. Put in the trial form. The terms with $D$
                    cancel, and what is left is

                    $$-\kappa B\,e^{-\kappa t} = \lambda_0 - \mu A + (b - \mu B)\,e^{-\kappa t} .$$

                    This holds at all times if $A = \lambda_0/\mu$ and $B = b/(\mu - \kappa)$. The rate jumps at time 0,
                    but the number of calls in progress does not. So $m(0) = \lambda_0/\mu$, which makes $D = -B$:

                    $$m(t) = \frac{\lambda_0}{\mu} + \frac{b}{\mu - \kappa}\,\bigl(e^{-\kappa t} - e^{-\mu t}\bigr) .$$
                    """,
                marking="One point each for the differential equation, for $A$ and $B$, and for $D$ from the start.",
            ),
            Number(
                name="minutes_to_peak",
                ask="How many minutes after the advertisement is the offered load greatest?",
                value=when,
                working=rf"""
                    The derivative of $m(t)$ is 0 when $\kappa\,e^{{-\kappa t}} = \mu\,e^{{-\mu t}}$. It is positive
                    before that time, and negative after it. So the peak is at $t = \ln(\mu/\kappa)/(\mu - \kappa)$.
                    Here $\mu - \kappa = 1/{minutes} - 1/{fade} = {shown(gap)}$, and the time is
                    $\ln({fade}/{minutes})/{shown(gap)}$ minutes.
                    """,
            ),
            Number(
                name="agents_at_peak",
                ask=r"""
                    How many agents does the square-root rule with $\beta = 1$ ask for at that moment, if it is applied
                    to $m(t)$? Do not round to a whole number.
                    """,
                value=peak + math.sqrt(peak),
                working=rf"""
                    At the peak $e^{{-\kappa t}} = {shown(slow)}$ and $e^{{-\mu t}} = {shown(fast)}$, and
                    $b/(\mu - \kappa) = {shown(size)}$. So
                    $m = {usual * minutes} + {shown(size)}\,({shown(slow)} - {shown(fast)}) = {shown(peak)}$. (Staffing
                    by the arrival rate would plan for a load of $\lambda(0)/\mu = {(usual + surge) * minutes}$, which
                    never comes.) The rule asks for ${shown(peak)} + \sqrt{{{shown(peak)}}}$ agents.
                    """,
            ),
        ],
    )


@drawn_from(rate=[5, 6, 7], minutes=[4, 5], retries=[15, 20, 24, 30])
def one_redialler(rate: int, minutes: int, retries: int) -> Problem:
    mu = 60 / minutes
    load = rate / mu
    ratio = load * (1 + rate / retries)
    engaged, free = load * ratio / (1 - ratio), rate / retries * load / (1 - ratio)
    return Problem(
        title="One redialler for everybody",
        story=rf"""
            A surgery has one telephone, and no way to hold. Fresh calls are Poisson at $\lambda = {rate}$ an hour, and
            a call lasts an exponential time with a mean of $1/\mu = {minutes}$ minutes. A caller who finds it engaged
            is put on a list, and does not ring again. Instead a machine tries to connect the first caller on the list.
            While the list is not empty, it tries at the rate $\eta = {retries}$ an hour, after exponential times,
            *however long the list is*. A try succeeds if the telephone is free, and that caller then leaves the list.
            A fresh call that finds the telephone free gets through at once.
            """,
        parts=[
            Written(
                ask=r"""
                    Let $F_k$ and $G_k$ be the steady-state probabilities of "free" and "engaged", with $k$ callers on
                    the list. Derive the ratio $G_k/G_{k-1}$, in letters. Is $\lambda < \mu$ enough for stability, as it
                    was in the lesson?
                    """,
                working=r"""
                    The diagram is the lesson's, with $\eta$ in place of $k\eta$. For $k \ge 1$, the balance of a free
                    state and the cut between two columns give

                    $$(\lambda + \eta)\,F_k = \mu\,G_k, \qquad \lambda\,G_{k-1} = \eta\,F_k .$$

                    Put the second into the first. With $\rho = \lambda/\mu$, the ratio is the same for every $k$:

                    $$r = \frac{G_k}{G_{k-1}} = \rho \left(1 + \frac{\lambda}{\eta}\right) .$$

                    The $F_k$ shrink by the same ratio, so the total is finite exactly when $r < 1$. That asks more than
                    $\lambda < \mu$. The telephone stands free for a while after each call, and a long list no longer
                    makes that while short.
                    """,
                marking="One point each for the two equations, for the ratio, and for the condition with its verdict.",
            ),
            Number(
                name="limit_of_fresh_calls",
                ask=r"""
                    Keep $\mu$ and $\eta$, and let $\lambda$ grow. At how many fresh calls an hour does the list become
                    unstable?
                    """,
                value=(math.sqrt(retries**2 + 4 * mu * retries) - retries) / 2,
                working=rf"""
                    Per hour, $\mu = {shown(mu)}$. The ratio $r$ reaches 1 when $\lambda\,(\lambda + \eta) = \mu\eta$,
                    that is, when $\lambda^2 + {retries}\,\lambda = {shown(mu * retries)}$. The positive root is
                    $\bigl(\sqrt{{{retries}^2 + 4 \times {shown(mu * retries)}}} - {retries}\bigr)/2$.
                    """,
            ),
            Number(
                name="minutes_on_list",
                ask=f"""
                    At {rate} fresh calls an hour, how many minutes does a caller spend on the list? Average over all
                    callers, and count 0 for those who get through at once.
                    """,
                value=60 * (engaged + free) / rate,
                points=3,
                working=rf"""
                    Here $\rho = {shown(load)}$ and $r = \rho\,(1 + {rate}/{retries}) = {shown(ratio)}$. Everybody is
                    served in the end, so by Little's law the $G_k$ add up to $\rho$. Hence
                    $G_k = \rho\,(1 - r)\,r^k$, and $F_k = (\lambda/\eta)\,G_{{k-1}}$ for $k \ge 1$. The series
                    $\sum_k k\,r^{{k-1}} = 1/(1 - r)^2$ gives

                    $$\sum_k k\,G_k = \frac{{\rho\,r}}{{1 - r}} = {shown(engaged)}, \qquad
                    \sum_k k\,F_k = \frac{{\lambda}}{{\eta}} \cdot \frac{{\rho}}{{1 - r}} = {shown(free)} .$$

                    The mean length of the list is their sum. By Little's law the mean wait is
                    $60 \times {shown(engaged + free)}/{rate}$ minutes.
                    """,
            ),
        ],
    )


SET = ProblemSet(
    title="Week 5. Staffing a call centre",
    preface="Read lesson 5 first. In each problem, all the random times are independent of each other.",
    templates=[growing_centre, places_on_hold, after_an_advert, one_redialler],
)
