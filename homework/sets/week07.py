"""Week 7: renewals and transforms."""

import math

from homework.problem import Chance, Number, Problem, ProblemSet, Written, drawn_from, shown, table


@drawn_from(clear=[10, 12, 15], short=[2, 3], long=[6, 8, 9], goods=[0.2, 0.25, 0.4])
def level_crossing_gates(clear: int, short: int, long: int, goods: float) -> Problem:
    closed = (1 - goods) * short + goods * long
    square = (1 - goods) * short**2 + goods * long**2
    beyond = (1 - goods) * (short - 1) + goods * (long - 1)
    others = shown(1 - goods)
    return Problem(
        title="A level crossing",
        story=f"""
            The gates of a level crossing stay open for a random time with a mean of {clear} minutes, and then close for
            one train. With probability {goods} it is a goods train, for which they close for exactly {long} minutes.
            Otherwise they close for exactly {short}. Then they open again. All these times and choices are independent.
            A cyclist comes at a moment that has nothing to do with the trains, and crosses as soon as the gates are
            open.
            """,
        parts=[
            Chance(
                name="held_over_a_minute",
                ask="What is the chance that the cyclist must wait for more than one minute?",
                value=beyond / (clear + closed),
                working=rf"""
                    A cycle is an open spell and the closure after it. A closure lasts
                    ${others} \times {short} + {goods} \times {long} = {shown(closed)}$ minutes on average, so a cycle
                    lasts ${shown(clear + closed)}$. Let the reward be the time during which an arrival would wait for
                    more than a minute. That is all of the closure but its last minute, with the mean
                    ${shown(closed)} - 1 = {shown(beyond)}$. By the renewal–reward theorem the chance is
                    ${shown(beyond)}/{shown(clear + closed)}$.
                    """,
            ),
            Number(
                name="minutes_at_gates",
                ask="The cyclist finds the gates closed. How many minutes is the wait, on average?",
                value=square / (2 * closed),
                working=rf"""
                    Cut the open spells out of the history. The closures $Y$ that remain are a renewal process, and the
                    wait is its residual. It is more than half a mean closure, because a long closure is more likely to
                    be landed in. We have
                    $\mathbb E[Y^2] = {others} \times {short}^2 + {goods} \times {long}^2 = {shown(square)}$, so the
                    mean wait is $\mathbb E[Y^2]/(2\,\mathbb E[Y]) = {shown(square)}/(2 \times {shown(closed)})$.
                    """,
            ),
        ],
    )


@drawn_from(rate=[12, 18, 24, 30], shortest=[20, 30], longest=[70, 80, 90], margin=[10, 15])
def last_admission(rate: int, shortest: int, longest: int, margin: int) -> Problem:
    spread = longest - shortest
    at_hour = (longest - 60) / spread
    area = shortest + (60 - shortest) * (1 + at_hour) / 2
    notice = longest - margin
    stragglers = rate / 60 * margin**2 / (2 * spread)
    return Problem(
        title="The last admission",
        story=f"""
            A garden opens empty at 9:00. Visitors come as a Poisson process, at {rate} an hour, until the last
            admission at 16:00. Their stays are independent, and uniform between {shortest} and {longest} minutes. There
            is room for everybody, and nobody hurries because it is late.
            """,
        parts=[
            Number(
                name="visitors_at_ten",
                ask="How many visitors are in the garden at 10:00, on average?",
                value=rate / 60 * area,
                working=rf"""
                    This is an M/G/∞ queue, with $m(t) = \int_0^t \lambda \Pr(S > u)\,du$. In minutes, $\Pr(S > u)$ is 1
                    up to $u = {shortest}$, and then falls in a straight line to 0 at $u = {longest}$. At $u = 60$ it is
                    ${longest - 60}/{spread} = {shown(at_hour)}$. The area under it up to 60 is a rectangle and a
                    trapezium:

                    $${shortest} + {60 - shortest} \times \frac{{1 + {shown(at_hour)}}}{{2}} = {shown(area)} .$$

                    Multiply by $\lambda = {rate}/60$ a minute.
                    """,
            ),
            Chance(
                name="garden_is_empty",
                ask=f"""
                    The keeper comes to lock the gate {notice} minutes after the last admission. What is the chance that
                    the garden is empty?
                    """,
                value=math.exp(-stragglers),
                points=3,
                working=rf"""
                    Those who came $u$ minutes ago are still there with probability $\Pr(S > u)$, and nobody came in the
                    last {notice} minutes. So the number present is Poisson, with the mean
                    $\int_{{{notice}}}^{{{longest}}} \lambda \Pr(S > u)\,du$. The area is a triangle, of width {margin}
                    and height ${margin}/{spread}$, and the mean is

                    $$\frac{{{rate}}}{{60}} \times \frac12 \times {margin} \times \frac{{{margin}}}{{{spread}}}
                    = {shown(stragglers)} .$$

                    A Poisson count with that mean is 0 with probability $e^{{-{shown(stragglers)}}}$.
                    """,
            ),
        ],
    )


@drawn_from(gap=[8, 10, 12], timer=[5, 6, 9, 15], warming=[2, 3], copying=[4, 7])
def dozing_copier(gap: int, timer: int, warming: int, copying: int) -> Problem:
    dozes = math.exp(-timer / gap)
    ready = gap * (1 - dozes)
    times = [ready, dozes * gap, dozes * warming, copying]
    total = sum(times)
    wins, race = gap / (gap + timer), 1 / (1 / gap + 1 / timer)  # if the timer were exponential
    states = table(
        ["state", "ready", "asleep", "warming up", "copying"],
        ["visits", 1, shown(dozes), shown(dozes), 1],
        ["$h_i$", shown(ready), gap, warming, copying],
        ["product", *map(shown, times)],
    )
    return Problem(
        title="A copier that goes to sleep",
        story=f"""
            Users come to a copier as a Poisson process, on average one every {gap} minutes. One who finds it *ready*
            starts *copying* at once, for an independent time with a mean of {copying} minutes, and then it is ready
            again. If it stays ready for exactly {timer} minutes with no user, it falls *asleep*. A user who finds it
            asleep waits for exactly {warming} minutes while it is *warming up*, and then starts copying. Users who find
            it warming up or copying go elsewhere.
            """,
        parts=[
            Number(
                name="minutes_ready",
                ask='What is the mean holding time of the state "ready", in minutes?',
                value=ready,
                working=rf"""
                    The stay is the shorter of the timer and the wait for the next user. It exceeds $u$ with probability
                    $e^{{-u/{gap}}}$ for $u < {timer}$, and never exceeds {timer}. A mean is the integral of that
                    probability:

                    $$\int_0^{{{timer}}} e^{{-u/{gap}}}\,du = {gap}\,\bigl(1 - e^{{-{timer}/{gap}}}\bigr) .$$
                    """,
            ),
            Chance(
                name="share_asleep",
                ask="In the long run, for what share of the time is the copier asleep?",
                value=times[1] / total,
                points=3,
                working=rf"""
                    The four states form a semi-Markov process. From "ready", the embedded chain goes to "asleep" with
                    probability $e^{{-{timer}/{gap}}} = {shown(dozes)}$, and then on through "warming up" to "copying".
                    Otherwise it goes straight to "copying". Count the visits for each visit to "ready", and multiply
                    them by the mean holding times. The arrivals have no memory, so a sleep lasts a whole mean gap.

                    {states}

                    The products add up to ${shown(total)}$, so the share is ${shown(times[1])}/{shown(total)}$.
                    """,
            ),
            Written(
                ask="""
                    A colleague says: "The shares of time are insensitive. So we may replace the warming time, or the
                    timer, by an exponential time with the same mean, and the share asleep will not change." Is that
                    right for the warming time? Is it right for the timer? Give reasons.
                    """,
                working=rf"""
                    The shares depend only on the embedded chain and the mean holding times. A new warming time with the
                    same mean changes neither, so there the colleague is right. For the timer the colleague is wrong.
                    The timer is no holding time, but one clock in a race, and its whole distribution decides who wins.
                    An exponential timer would win with probability ${gap}/({gap} + {timer}) = {shown(wins)}$, in place
                    of ${shown(dozes)}$. The mean stay in "ready" would be $1/(1/{gap} + 1/{timer}) = {shown(race)}$.
                    With these two in the table of (b), the share asleep rises to
                    ${shown(wins * gap / (race + wins * (gap + warming) + copying))}$.
                    """,
                marking="""
                    One point for the warming time with its reason, one for the verdict on the timer, and one for
                    showing that the embedded chain or the mean stay in "ready" changes.
                    """,
            ),
        ],
    )


@drawn_from(length=[2, 3, 4], fails=[0.2, 0.3, 0.4], pause=[8, 10], rate=[9, 12, 18])
def repeated_upload(length: int, fails: float, pause: int, rate: int) -> Problem:
    per_minute = rate / 60
    a0, b0 = math.exp(-per_minute * length), 1 / (1 + per_minute * pause)
    a1, b1 = per_minute * length * a0, b0 * (1 - b0)
    bottom = 1 - fails * a0 * b0
    nobody = (1 - fails) * a0 / bottom
    cross = a0 * b1 + a1 * b0
    succeeds = shown(1 - fails)
    return Problem(
        title="An upload that may fail",
        story=rf"""
            An attempt to upload a file takes exactly $d = {length}$ minutes. At its end it turns out to have failed,
            with probability $p = {fails}$. Then the computer pauses for an exponential time with a mean of
            $1/\mu = {pause}$ minutes, and tries again. All attempts and pauses are independent. Let $S$ be the time
            from the start of the first attempt to the end of the one that succeeds. Meanwhile new files arrive as an
            independent Poisson process, at {rate} an hour.
            """,
        parts=[
            Written(
                ask=r"Derive the Laplace transform $\tilde S(s)$, in terms of $d$, $p$ and $\mu$.",
                working=r"""
                    First comes an attempt, whose transform is $e^{-sd}$. Then, with probability $1 - p$, comes nothing,
                    whose transform is 1. Otherwise there comes a pause, and after it a fresh time distributed like $S$.
                    Independent sums are products, and a random choice is an average:

                    $$\tilde S(s) = e^{-sd} \left(1 - p + p\,\frac{\mu}{\mu + s}\,\tilde S(s)\right) .$$

                    Solve this for the transform:

                    $$\tilde S(s) = \frac{(1 - p)\,e^{-sd}}{1 - p\,e^{-sd}\,\mu/(\mu + s)} .$$

                    At $s = 0$ it is 1, as it must be.
                    """,
                marking="""
                    One point for the transforms of an attempt and a pause, one for combining them, by the first attempt
                    or by a sum over the number of failures, and one for the closed form.
                    """,
            ),
            Number(
                name="upload_minutes",
                ask="What is the mean of $S$, in minutes?",
                value=(length + fails * pause) / (1 - fails),
                working=rf"""
                    Differentiate the first equation of (a) at $s = 0$. Each transform is 1 there, and its
                    derivative is minus its mean. So $\mathbb E[S] = d + p\,(1/\mu + \mathbb E[S])$, and
                    $\mathbb E[S] = ({length} + {fails} \times {pause})/{succeeds}$.
                    """,
            ),
            Chance(
                name="no_new_file",
                ask="What is the chance that no new file arrives during $S$?",
                value=nobody,
                working=rf"""
                    The number $M$ of new files has the generating function $\hat M(z) = \tilde S(\lambda\,(1 - z))$,
                    with $\lambda = {shown(per_minute)}$ a minute. So $\Pr(M = 0) = \tilde S(\lambda)$. Here
                    $e^{{-\lambda d}} = {shown(a0)}$ and $\mu/(\mu + \lambda) = {shown(b0)}$, and the chance is

                    $$\frac{{{succeeds} \times {shown(a0)}}}{{1 - {fails} \times {shown(a0)} \times {shown(b0)}}} .$$
                    """,
            ),
            Chance(
                name="one_new_file",
                ask="What is the chance that exactly one new file arrives during $S$?",
                value=((1 - fails) * a1 + fails * cross * nobody) / bottom,
                points=3,
                working=rf"""
                    We need the coefficient of $z$ in $\hat M(z)$. Put $s = \lambda\,(1 - z)$ into the transforms of an
                    attempt and of a pause. They become a Poisson and a geometric generating function:

                    $$e^{{-\lambda d}}\,(1 + \lambda d\,z + \cdots) = {shown(a0)} + {shown(a1)}\,z + \cdots ,$$

                    $$\frac{{\mu}}{{\mu + \lambda}} \left(1 + \frac{{\lambda}}{{\mu + \lambda}}\,z + \cdots\right)
                    = {shown(b0)} + {shown(b1)}\,z + \cdots .$$

                    Their product is ${shown(a0 * b0)} + {shown(cross)}\,z + \cdots$. Write
                    $\hat M(z) = {shown(nobody)} + x\,z + \cdots$, and compare the coefficients of $z$ in the first
                    equation of (a):

                    $$x = {succeeds} \times {shown(a1)} +
                    {fails}\,({shown(a0 * b0)}\,x + {shown(cross)} \times {shown(nobody)}) .$$

                    So $x = {shown((1 - fails) * a1 + fails * cross * nobody)}/{shown(bottom)}$.
                    """,
            ),
        ],
    )


SET = ProblemSet(
    title="Week 7. Renewals and transforms",
    preface="Read lesson 7 first. Only the last problem needs its two sections on transforms.",
    templates=[level_crossing_gates, last_admission, dozing_copier, repeated_upload],
)
