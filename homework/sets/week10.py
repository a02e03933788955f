"""Week 10: phases."""

import math

import numpy as np

from homework.problem import Chance, Number, Problem, ProblemSet, Written, drawn_from, shown


def _matrix(*rows: list[float]) -> str:
    return r"\begin{pmatrix} " + r" \\ ".join(" & ".join(map(shown, row)) for row in rows) + r" \end{pmatrix}"


def _smaller_root(a: float, b: float, c: float) -> float:
    """Of a x² − b x + c = 0."""
    return (b - math.sqrt(b * b - 4 * a * c)) / (2 * a)


@drawn_from(cleaning=[2, 3, 4], loading=[2, 3, 4, 5], helped=[6, 8, 9])
def aircraft_turnround(cleaning: int, loading: int, helped: int) -> Problem:
    both = cleaning + loading
    times = [1 / both, cleaning / both / loading, loading / both / helped]
    return Problem(
        title="Turning an aircraft round",
        story=f"""
            Two crews start on an aircraft at the same moment. The cleaners finish at the rate {cleaning} an hour, and
            the loaders at the rate {loading} an hour. If the cleaners finish first, they go away. If the loaders finish
            first, they help to clean, and the cleaning then ends at the rate {helped} an hour. All the times are
            exponential and independent. The aircraft is ready when both tasks are done.
            """,
        parts=[
            Written(
                ask=r"Describe the time until it is ready as a phase-type time. Give its phases, $\alpha$ and $Q_S$.",
                points=2,
                working=rf"""
                    In phase 0 both tasks are going on. In phase 1 only the loading is left, and in phase 2 only the
                    cleaning. The end of the *cleaning* leads from 0 to 1, and the end of the loading from 0 to 2. In
                    rates an hour,

                    $$\alpha = (1,\ 0,\ 0), \qquad
                    Q_S = {_matrix([-both, cleaning, loading], [0, -loading, 0], [0, 0, -helped])} .$$
                    """,
                marking=r"One point for the phases and $\alpha$, and one for $Q_S$, in any order of the phases.",
            ),
            Number(
                name="minutes_until_ready",
                ask="How many minutes does it take on average until the aircraft is ready?",
                value=60 * sum(times),
                working=rf"""
                    The mean times from the three phases solve $-Q_S\, m = \mathbf 1$. So $m_1 = 1/{loading}$ and
                    $m_2 = 1/{helped}$, and the first row is ${both}\, m_0 - {cleaning}\, m_1 - {loading}\, m_2 = 1$.
                    Hence $m_0 = (1 + {cleaning}/{loading} + {loading}/{helped})/{both} = {shown(sum(times))}$ hours.
                    Multiply by 60.
                    """,
            ),
            Number(
                name="cleaners_minutes",
                ask="For how many minutes do the cleaners work on an aircraft, on average?",
                value=60 * (times[0] + times[2]),
                working=rf"""
                    They work in the phases 0 and 2, so we need two entries of the first row of $(-Q_S)^{{-1}}$. Phase 0
                    lasts $1/{both} = {shown(times[0])}$ hours on average. Phase 2 is reached with probability
                    ${loading}/{both}$, and then lasts $1/{helped}$, which makes ${shown(times[2])}$. Add the two, and
                    multiply by 60.
                    """,
            ),
        ],
    )


@drawn_from(fast=[10, 12, 15], slow=[4, 6], chance=[0.1, 0.15, 0.25], retune=[2, 4])
def drifting_lathe(fast: int, slow: int, chance: float, retune: int) -> Problem:
    slips = fast * chance
    tuned = retune / (retune + slips)
    capacity = tuned * fast + (1 - tuned) * slow
    return Problem(
        title="A lathe that slips",
        story=rf"""
            Jobs come to a lathe as a Poisson process of rate $\lambda$. While the lathe is in tune, it finishes jobs at
            the rate {fast} an hour, and the end of each such job knocks it out of tune with probability {chance}. While
            it is out of tune, it finishes jobs at the rate {slow} an hour. Meanwhile a fitter works on it, without
            stopping it, and brings it back into tune at the rate {retune} an hour. All the times are exponential.
            """,
        parts=[
            Number(
                name="limit_of_the_rate",
                ask=r"The queue is stable when $\lambda$ is below a certain limit. What is that, in jobs an hour?",
                value=capacity,
                points=3,
                working=rf"""
                    The level is the number of jobs. With the phases in the order in tune, out of tune, the blocks are
                    $A_\uparrow = \lambda I$ and

                    $$A_\circ = {_matrix([-fast, 0], [retune, -retune - slow])} - \lambda I, \qquad
                    A_\downarrow = {_matrix([fast - slips, slips], [0, slow])} .$$

                    The lathe slips on an arrow *down*, so that rate is in $A_\downarrow$. Far from the boundary, the
                    phase has the generator

                    $$A_\uparrow + A_\circ + A_\downarrow = {_matrix([-slips, slips], [retune, -retune])} .$$

                    Its steady state is $\nu = ({retune},\ {shown(slips)})/{shown(retune + slips)}$. The level drifts
                    downward if $\lambda$ is below $\nu A_\downarrow \mathbf 1 =
                    {shown(tuned)} \times {fast} + {shown(1 - tuned)} \times {slow}$.
                    """,
            ),
            Chance(
                name="share_finished_out_of_tune",
                ask="""
                    Suppose that the lathe is never short of work. In the long run, what share of the jobs end while it
                    is out of tune? A job whose end knocks it out of tune does not count as one of these.
                    """,
                value=(1 - tuned) * slow / capacity,
                working=rf"""
                    This is a share of the jobs, and not of the time, so weight each phase by its rate of finishing.
                    Out of tune, ${shown(1 - tuned)} \times {slow} = {shown((1 - tuned) * slow)}$ jobs end in an hour
                    on average. Divide by the ${shown(capacity)}$ that end in all.
                    """,
            ),
        ],
    )


@drawn_from(rate=[4, 5, 6], cold=[2, 4], hot=[9, 15], warming=[2, 3, 4], cooling=[1, 2])
def warming_oven(rate: int, cold: int, hot: int, warming: int, cooling: int) -> Problem:
    out = rate + cold + warming
    x, z = _smaller_root(cold, out, rate), rate / hot
    y = warming * x / (hot * (1 - x))
    R = np.array([[x, y], [0, z]])
    all_levels = np.linalg.inv(np.eye(2) - R)
    weights = np.array([cooling, hot * y])
    totals = weights @ all_levels
    empty = weights / totals.sum()
    steps = [empty @ R, empty @ R @ all_levels, empty @ R @ all_levels @ all_levels]
    present = float(steps[2].sum())

    def row(entries: list[float]) -> str:
        return rf"({shown(entries[0])},\ {shown(entries[1])})"

    return Problem(
        title="An oven that warms to its work",
        story=f"""
            Orders come to an oven as a Poisson process, at {rate} an hour, and are baked one at a time. The oven
            finishes an order at the rate {cold} an hour while it is cool, and {hot} an hour while it is hot. While any
            order is present, a cool oven turns hot at the rate {warming} an hour, and a hot one stays hot. While none
            is present, a hot oven turns cool at the rate {cooling} an hour, and a cool one stays cool. All the times
            are exponential. Take the number of orders as the level, and the phases in the order cool, hot.
            """,
        parts=[
            Written(
                ask=r"""
                    Write down $A_\uparrow$, $A_\circ$, $A_\downarrow$ and $B_\circ$. One entry of $R$ is 0. Say which,
                    and why, from the meaning of $R$.
                    """,
                working=rf"""
                    In rates an hour, $A_\uparrow = {rate}\, I$, and

                    $$A_\circ = {_matrix([-out, warming], [0, -rate - hot])}, \qquad
                    A_\downarrow = {_matrix([cold, 0], [0, hot])}, \qquad
                    B_\circ = {_matrix([-rate, 0], [cooling, -rate - cooling])} .$$

                    An excursion stays above level 0, where a hot oven cannot cool. So one that starts hot spends no
                    time in a cool state, and the entry in the row "hot" and the column "cool" is 0.
                    """,
                marking=r"One point for the three repeating blocks together, one for $B_\circ$, and one for the zero "
                "with its reason.",
            ),
            Number(
                name="first_entry_of_r",
                ask='What is the entry of $R$ in the row "cool" and the column "cool"?',
                value=x,
                working=rf"""
                    Let $R$ have the rows $(x, y)$ and $(0, z)$. Then $R^2$ has the rows $(x^2,\ y\,(x + z))$ and
                    $(0, z^2)$. The first entry of $A_\uparrow + R\, A_\circ + R^2 A_\downarrow = 0$ is
                    ${rate} - {out}\, x + {cold}\, x^2 = 0$. The powers of $R$ must tend to 0, so we take the root below
                    1, which is $({out} - \sqrt{{{out**2 - 4 * cold * rate}}})/{2 * cold}$.
                    """,
            ),
            Chance(
                name="share_without_orders",
                ask="For what share of the time is no order present?",
                value=float(empty.sum()),
                points=3,
                working=rf"""
                    The last entry of the equation for $R$ is ${rate} - {rate + hot}\, z + {hot}\, z^2 = 0$. Its roots
                    are 1 and $z = {shown(z)}$. The entry at the top right is
                    ${warming}\, x - {rate + hot}\, y + {hot}\, y\,(x + z) = 0$. Since ${hot}\, z = {rate}$, it gives
                    $y = {warming}\, x/({hot}\,(1 - x)) = {shown(y)}$. So

                    $$B_\circ + R\, A_\downarrow = {_matrix([-hot * y, hot * y], [cooling, -cooling])}, \qquad
                    (I - R)^{{-1}} = {_matrix(*all_levels.tolist())} .$$

                    The first is the generator of the chain watched on level 0. It balances if $\pi_0$ is a multiple of
                    ${row(weights.tolist())}$. The second turns that row into ${row(totals.tolist())}$, with the total
                    ${shown(totals.sum())}$. Dividing by this gives $\pi_0 = {row(empty.tolist())}$. Add its entries.
                    """,
            ),
            Number(
                name="oven_response_minutes",
                ask="What is an order's mean response time, in minutes?",
                value=60 * present / rate,
                working=rf"""
                    Find $L = \pi_0\, R\,(I - R)^{{-2}}\, \mathbf 1$ from the left. First
                    $\pi_0 R = {row(steps[0].tolist())}$. One factor $(I - R)^{{-1}}$ makes that
                    ${row(steps[1].tolist())}$, and the second makes it ${row(steps[2].tolist())}$. So
                    $L = {shown(present)}$, and by Little's law the time is $60 \times {shown(present)}/{rate}$ minutes.
                    """,
            ),
        ],
    )


@drawn_from(rate=[5, 6, 7], fast=[9, 10, 12], slow=[1, 2], failing=[2, 3])
def failing_battery(rate: int, fast: int, slow: int, failing: int) -> Problem:
    out = rate + fast + failing
    x, z = _smaller_root(rate, out, fast), slow / rate
    bottom = out - rate * (x + z)
    y = failing * z / bottom
    return Problem(
        title="A battery that will fail",
        story=f"""
            Messages reach a relay as a Poisson process, at {rate} an hour. While its battery lasts, it sends them on at
            the rate {fast} an hour. The battery fails at the rate {failing} an hour, and is never replaced. From then
            on the relay sends at the rate {slow} an hour. All the times are exponential. The battery is good now, and
            the relay holds two messages, counting the one that it is sending. Take the number of messages as the
            level, and the phases in the order good, failed.
            """,
        parts=[
            Written(
                ask="""
                    The matrix $G$ has the rows $(x, y)$ and $(0, z)$. Say what $x$, $y$ and $z$ mean, and derive an
                    equation for each from the first step.
                    """,
                working=rf"""
                    From a good battery, $x$ is the chance of first reaching the level below with the battery still
                    good, and $y$ that of first reaching it with the battery failed. From a failed battery, $z$ is the
                    chance of ever reaching it.

                    With a good battery, the first step is a sending, an arrival or the failure, at the total rate
                    {out}. After an arrival we need two passages in a row. They end in the phase "good" only if both
                    do. They end in "failed" if the battery fails during the second, with probability $xy$, or during
                    the first, with probability $yz$. After the failure we are still on the same level, and come down
                    with probability $z$. So

                    $$x = \frac{{{fast} + {rate}\, x^2}}{{{out}}}, \qquad
                    y = \frac{{{failing} \times z + {rate}\,(xy + yz)}}{{{out}}}, \qquad
                    z = \frac{{{slow} + {rate}\, z^2}}{{{rate + slow}}} .$$
                    """,
                marking="One point for each of the three entries, with its meaning and its equation.",
            ),
            Chance(
                name="empty_before_failure",
                ask="What is the chance that the relay becomes empty before the battery fails?",
                value=x**2,
                working=rf"""
                    The first equation is ${rate}\, x^2 - {out}\, x + {fast} = 0$, and we want its smaller root,
                    $x = ({out} - \sqrt{{{out**2 - 4 * rate * fast}}})/{2 * rate} = {shown(x)}$. The relay must make two
                    such passages in a row, which has the probability $x^2$.
                    """,
            ),
            Chance(
                name="ever_empty",
                ask="What is the chance that the relay is ever empty?",
                value=x**2 + y * (x + z),
                points=3,
                working=rf"""
                    The equation for $z$ has the roots 1 and ${slow}/{rate}$. We take the smaller, $z = {shown(z)}$: the
                    failed relay is overloaded, and may never come down. The equation for $y$ is then linear:

                    $$y = \frac{{{failing} \times {shown(z)}}}{{{out} - {rate}\,({shown(x)} + {shown(z)})}}
                    = {shown(y)} .$$

                    Two passages, ending in either phase, have the total of the first row of $G^2$. That is
                    $x^2 + y\,(x + z) = {shown(x**2)} + {shown(y)} \times {shown(x + z)}$. It is not $(x + y)^2$,
                    because the second passage starts in the phase where the first one ended.
                    """,
            ),
        ],
    )


SET = ProblemSet(
    title="Week 10. Phases",
    preface="Read lesson 10 first. Every line has unlimited room. Problem 3 is about the steady state.",
    templates=[aircraft_turnround, drifting_lathe, warming_oven, failing_battery],
)
