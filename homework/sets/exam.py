"""A sample exam on the whole first course."""

import math
import statistics

from homework.problem import Chance, Count, Number, Problem, ProblemSet, Written, drawn_from, shown, table


@drawn_from(rate=[90, 100, 120], percent=[2, 3], longest=[90, 120], minutes=[3, 4])
def exam_railway_station(rate: int, percent: int, longest: int, minutes: int) -> Problem:
    buyers = rate / 5 / 60
    expected = 5 * buyers
    storers = rate * percent / 100
    stay = (30 + longest) / 2
    stored = storers * stay / 60
    weights = [stored**n / math.factorial(n) for n in range(5)]
    offered = buyers * minutes
    load = offered / 2
    loss = offered**2 / 2 / (1 + offered + offered**2 / 2)
    waits = loss / (1 - load + load * loss)
    spare = 2 / minutes - buyers
    line = 60 * (3 * buyers - 2 / minutes)
    return Problem(
        title="A railway station",
        story=f"""
            Travellers enter a station as a Poisson process, at {rate} an hour. They choose independently: 20% go
            to buy a ticket, another {percent}% go to the luggage lockers, and the rest go straight to their trains.

            Two clerks sell the tickets, to one line in order of arrival. A sale takes an exponential time with a
            mean of {minutes} minutes, and nobody gives up. There are four lockers. A locker is kept for a time that
            is uniform between 30 and {longest} minutes, and a traveller who finds none free goes without.
            """,
        parts=[
            Chance(
                name="two_or_more_buyers",
                ask="What is the chance that at least two travellers come to buy a ticket in the next 5 minutes?",
                value=1 - math.exp(-expected) * (1 + expected),
                working=rf"""
                    By splitting, the buyers are a Poisson process of $0.2 \times {rate}/60 = {shown(buyers)}$ a
                    minute. Their count in 5 minutes has the mean ${shown(expected)}$. Take away the chances of none
                    and of one: $1 - e^{{-{shown(expected)}}}\,(1 + {shown(expected)})$.
                    """,
            ),
            Chance(
                name="share_without_locker",
                ask="What share of those who want a locker go without?",
                value=weights[4] / sum(weights),
                points=3,
                working=rf"""
                    This is a loss system, and Erlang B needs only the mean stay, which is {shown(stay)} minutes.
                    The rate is ${percent / 100} \times {rate} = {shown(storers)}$ an hour, so
                    $a = {shown(storers)} \times {shown(stay)}/60 = {shown(stored)}$. The weights $a^n/n!$ for
                    $n = 0$ to 4 add up to ${" + ".join(map(shown, weights))} = {shown(sum(weights))}$. So
                    $B(4, a) = {shown(weights[4])}/{shown(sum(weights))}$.
                    """,
            ),
            Number(
                name="ticket_wait_minutes",
                ask="What is the mean wait for a clerk, in minutes, over all who buy a ticket?",
                value=waits / spare,
                points=3,
                working=rf"""
                    This is an M/M/2 queue, with $a = {shown(buyers)} \times {minutes} = {shown(offered)}$ and
                    $\rho = {shown(load)}$. Then $B = (a^2/2)/(1 + a + a^2/2) = {shown(loss)}$, and
                    $C = B/(1 - \rho + \rho\,B) = {shown(waits)}$. The spare rate is
                    $2/{minutes} - {shown(buyers)} = {shown(spare)}$ a minute, so
                    $\mathbb E[W] = {shown(waits)}/{shown(spare)}$.
                    """,
            ),
            Written(
                ask="""
                    Suppose that every stay in a locker and every sale took exactly its mean time. What would become
                    of your answers to (b) and (c)? Name the result that you use for each, and say whether it is exact.
                    """,
                points=4,
                working=r"""
                    The answer to (b) would not change. Erlang B depends on the stays only through their mean, and
                    that is exact.

                    The wait in (c) would be about halved. The Allen–Cunneen formula multiplies the M/M/2 wait by
                    $(\operatorname{scv}(Y) + \operatorname{scv}(S))/2 = (1 + 0)/2$. That is only an approximation.
                    """,
                marking="For each, one point for the effect, and one for the result and whether it is exact.",
            ),
            Number(
                name="rush_wait_minutes",
                ask="""
                    Before a football match, travellers come at three times the usual rate for one hour. Ignore
                    chance, and let the ticket line be empty at the start. How many minutes does a buyer wait who
                    comes at the end of that hour?
                    """,
                value=line * minutes / 2,
                working=rf"""
                    Use the fluid model. The hour brings $3 \times 0.2 \times {rate} = {shown(180 * buyers)}$ buyers,
                    and the clerks serve $2 \times 60/{minutes} = {shown(120 / minutes)}$. So {shown(line)} are waiting
                    at its end. They are served at $2/{minutes}$ a minute, which takes
                    ${shown(line)} \times {minutes}/2$ minutes.
                    """,
            ),
        ],
    )


@drawn_from(slow=[5, 6, 8], fast=[2, 3], slow_percent=[10, 20], fast_percent=[25, 30, 40])
def exam_two_speed_modem(slow: int, fast: int, slow_percent: int, fast_percent: int) -> Problem:
    slip, fall = slow_percent / 100, fast_percent / 100
    good = 1 - slip
    weights = [1, good, good**2 / fall]
    total = sum(weights)
    share = weights[2] / total
    delivered = (1 - share) * good + share * (1 - fall)
    duration = (1 - share) * slow + share * fast
    from_fast = 1 / fall
    from_one = 1 + good * from_fast
    return Problem(
        title="A modem with two speeds",
        story=f"""
            A modem sends packets one after another, without a pause. A slow packet takes exactly {slow} milliseconds,
            and is lost with the probability {slip}. A fast one takes exactly {fast} milliseconds, and is lost with the
            probability {fall}. Given the speeds, the losses are independent. The modem starts slow. It changes to fast
            as soon as two slow packets in a row have got through, and stays fast until it loses one. After any loss it
            starts afresh, slow.
            """,
        parts=[
            Written(
                ask="""
                    Take one packet as a step. Why is the speed alone not the state of a Markov chain? Choose states
                    that do make one, and write down its transition matrix.
                    """,
                working=rf"""
                    Whether a slow packet can be followed by a fast one depends on the packet before it, so the speed
                    alone does not make the past irrelevant. Look just before each packet. Let the states 0 and 1 be
                    slow, with that many successes since the fresh start, and let the state 2 be fast. Then

                    $$P = \begin{{pmatrix}} {slip} & {shown(good)} & 0 \\ {slip} & 0 & {shown(good)} \\
                    {fall} & 0 & {shown(1 - fall)} \end{{pmatrix}} .$$
                    """,
                marking="One point each for the reason, for the states, and for the matrix.",
            ),
            Number(
                name="packets_to_first_loss",
                ask="How many packets does it send on average from the start up to its first loss, that one included?",
                value=1 + good * from_one,
                points=3,
                working=rf"""
                    Let $m_i$ be that mean from the state $i$, and look at the first step. A loss ends the count, so
                    $m_2 = 1 + {shown(1 - fall)}\,m_2$, which gives $m_2 = {shown(from_fast)}$. Then
                    $m_1 = 1 + {shown(good)}\,m_2 = {shown(from_one)}$, and
                    $m_0 = 1 + {shown(good)} \times {shown(from_one)}$.
                    """,
            ),
            Chance(
                name="share_sent_fast",
                ask="What share of the packets are sent fast, in the long run?",
                value=share,
                points=3,
                working=rf"""
                    Put $w_0 = 1$ in $w = wP$. Then $w_1 = {shown(good)}$, and
                    $w_2 = {shown(good)}\,w_1 + {shown(1 - fall)}\,w_2$ gives
                    $w_2 = {shown(good**2)}/{fall} = {shown(weights[2])}$. The weights add up to ${shown(total)}$, so
                    the share is ${shown(weights[2])}/{shown(total)}$.
                    """,
            ),
            Number(
                name="delivered_a_second",
                ask="How many packets get through in a second, in the long run?",
                value=1000 * delivered / duration,
                points=3,
                working=rf"""
                    The steps are not equally long, so divide the mean reward of a step by its mean length. A step
                    delivers ${shown(1 - share)} \times {shown(good)} + {shown(share)} \times {shown(1 - fall)}
                    = {shown(delivered)}$ packets. It takes
                    ${shown(1 - share)} \times {slow} + {shown(share)} \times {fast} = {shown(duration)}$ milliseconds.
                    So a second delivers $1000 \times {shown(delivered)}/{shown(duration)}$.
                    """,
            ),
        ],
    )


@drawn_from(mean=[220, 250, 270, 310], deviation=[15, 21], minutes=[4, 5, 6], opening=[10, 15])
def exam_tax_help_line(mean: int, deviation: int, minutes: int, opening: int) -> Problem:
    calls = 5 * mean
    statistic = 4 * deviation**2 / mean
    highest = (calls + 1.96 * math.sqrt(calls)) / 5
    cautious = highest * minutes / 60
    staff = cautious + math.sqrt(cautious)
    offered = mean * minutes / 60
    lag = minutes / opening * (1 - math.exp(-opening / minutes))
    return Problem(
        title="From counts to a staff",
        story=f"""
            A tax office opens its help line at 9:00, with no calls in progress. A call takes an exponential time with
            a mean of {minutes} minutes. On five Mondays, the office counted the calls that came in the first hour.
            The five counts have the average {mean}, and the standard deviation {deviation} (with the squares divided
            by 4).
            """,
        parts=[
            Written(
                ask="""
                    The manager says: "Counts that differ so much show that the rate changes from week to week." Test
                    her claim. With 4 degrees of freedom, a chi-squared sum lies between 0.48 and 11.1 in 95 cases out
                    of 100.
                    """,
                working=rf"""
                    Poisson counts differ even when the rate does not, with a variance equal to their mean. The index
                    of dispersion is ${deviation}^2/{mean} = {shown(statistic / 4)}$. Four times that is
                    ${shown(statistic, 3)}$, which lies within the range. So the counts are no evidence for her claim,
                    though five of them cannot rule out a small change.
                    """,
                marking="One point each for the index, for comparing four times the index, and for the verdict.",
            ),
            Count(
                name="cautious_agents",
                ask=r"""
                    From now on, take the calls to be a Poisson process with a constant rate. To be safe, the office
                    plans for the upper end of the 95% interval for that rate, from the total count. How many agents
                    does the square-root rule with $\beta = 1$ then ask for in the steady state? Round up.
                    """,
                value=math.ceil(staff),
                points=4,
                working=rf"""
                    There were $5 \times {mean} = {calls}$ calls in 5 hours, so the upper end is
                    $({calls} + 1.96 \sqrt{{{calls}}})/5 = {shown(highest)}$ an hour. That is the offered load
                    $a = {shown(highest)} \times {minutes}/60 = {shown(cautious)}$, and
                    $a + \sqrt a = {shown(staff)}$.
                    """,
            ),
            Number(
                name="opening_load",
                ask=f"""
                    Now take the rate to be the average of the counts. What is the offered load $m(t)$, averaged over
                    the first {opening} minutes of the day?
                    """,
                value=offered * (1 - lag),
                points=3,
                working=rf"""
                    Now $a = {shown(mean)} \times {minutes}/60 = {shown(offered)}$. Since $m(0) = 0$, we have
                    $m(t) = a\,(1 - e^{{-t/{minutes}}})$. Its average is

                    $$\frac 1{{{opening}}} \int_0^{{{opening}}} m(t)\,dt
                    = a \left(1 - \frac{{{minutes}}}{{{opening}}}\,\bigl(1 - e^{{-{opening}/{minutes}}}\bigr)\right)
                    = {shown(offered)}\,(1 - {shown(lag)}) .$$
                    """,
            ),
            Written(
                ask=r"""
                    Callers who wait have an exponential patience with the rate $\theta$. In the steady state, each of
                    the $c$ agents is busy for the share $u$ of the time. Derive the share of the callers who hang up,
                    and the mean number waiting, in terms of $\lambda$, $\mu$, $\theta$, $c$ and $u$.
                    """,
                points=4,
                working=r"""
                    On average $cu$ agents are busy, and each finishes calls at the rate $\mu$. So callers are served
                    at the rate $cu\mu$. Everybody leaves in the end, so the others hang up, at the rate
                    $\lambda - cu\mu$. Each waiting caller hangs up at the rate $\theta$, so that rate is also
                    $\theta L_q$. Therefore

                    $$\Pr(\text{abandon}) = 1 - \frac{cu\mu}{\lambda}, \qquad L_q = \frac{\lambda - cu\mu}{\theta} .$$
                    """,
                marking=r"""
                    One point each for the rate of services, for the share who hang up, for the rate $\theta L_q$, and
                    for $L_q$.
                    """,
            ),
        ],
    )


@drawn_from(percent=[20, 40], examining=[8, 10], dressing=[12, 20], gap=[24, 25, 30])
def exam_village_vet(percent: int, examining: int, dressing: int, gap: int) -> Problem:
    nervous = percent / 100
    work = [nervous * 10, examining, dressing / 4]
    mean = sum(work)
    variances = [2 * nervous * 10**2 - work[0] ** 2, examining**2, 2 * dressing**2 / 4 - work[2] ** 2]
    second_moment = sum(variances) + mean**2
    load = mean / gap
    weights = [minutes / gap for minutes in work]
    return Problem(
        title="A village vet",
        story=rf"""
            Animals are brought to a vet as a Poisson process with the rate $\lambda$, one every {gap} minutes on
            average. She sees one at a time. With the probability $p = {nervous}$ an animal must first be calmed, which
            takes 10 minutes on average. Every animal is examined, which takes {examining} minutes on average. With the
            probability $q = 0.25$ it then needs a dressing, which takes {dressing} minutes on average. The three times
            are exponential, with the rates $\mu_0$, $\mu_1$ and $\mu_2$. All times and needs are independent.
            """,
        parts=[
            Written(
                ask=r"""
                    Describe the time $S$ of a whole visit as a phase-type time. Give $\alpha$, $Q_S$ and the column
                    $u$ of the rates of finishing, in letters.
                    """,
                working=r"""
                    Let the phases 0, 1 and 2 be calming, examining and dressing. An animal that needs no calming
                    starts in phase 1, so $\alpha = (p,\ 1 - p,\ 0)$. The end of an examination leads on to phase 2
                    with the probability $q$, and otherwise ends the visit. So

                    $$Q_S = \begin{pmatrix} -\mu_0 & \mu_0 & 0 \\ 0 & -\mu_1 & q\,\mu_1 \\ 0 & 0 & -\mu_2 \end{pmatrix},
                    \qquad u = \begin{pmatrix} 0 \\ (1 - q)\,\mu_1 \\ \mu_2 \end{pmatrix} .$$
                    """,
                marking=r"One point each for $\alpha$, $Q_S$ and $u$.",
            ),
            Number(
                name="visit_variance",
                ask="What is the variance of $S$, in square minutes?",
                value=sum(variances),
                points=3,
                working=rf"""
                    The visit is a sum of three independent times, two of which may be 0, so their variances add. An
                    exponential time's second moment is twice its squared mean. So the calming has the mean
                    ${nervous} \times 10 = {shown(work[0])}$, and the variance
                    ${nervous} \times 2 \times 10^2 - {shown(work[0])}^2 = {shown(variances[0])}$. The dressing has the
                    mean $0.25 \times {dressing} = {shown(work[2])}$, and the variance
                    $0.25 \times 2 \times {dressing}^2 - {shown(work[2])}^2 = {shown(variances[2])}$. Add these two to
                    the examination's ${examining}^2$.
                    """,
            ),
            Chance(
                name="share_examining",
                ask="""
                    In this part only, an animal that finds the vet busy is taken elsewhere. For what share of the time
                    is she examining?
                    """,
                value=weights[1] / (1 + load),
                points=3,
                working=rf"""
                    The chain has the three phases and an idle state, to which we give the weight 1. Balance each
                    phase in turn:

                    $$w_0\,\mu_0 = p\,\lambda, \qquad w_1\,\mu_1 = (1 - p)\,\lambda + w_0\,\mu_0 = \lambda, \qquad
                    w_2\,\mu_2 = q\,w_1\,\mu_1 = q\,\lambda .$$

                    So $w_0 = {shown(work[0])}/{gap}$, $w_1 = {examining}/{gap}$ and $w_2 = {shown(work[2])}/{gap}$. The
                    four weights add up to ${shown(1 + load)}$, and the share is
                    ${shown(weights[1])}/{shown(1 + load)}$.
                    """,
            ),
            Number(
                name="vet_wait_minutes",
                ask="From now on, animals wait their turn in a line of any length. What is the mean wait, in minutes?",
                value=second_moment / gap / (2 * (1 - load)),
                working=rf"""
                    This is an M/G/1 queue. By (b),
                    $\mathbb E[S] = {" + ".join(map(shown, work))} = {shown(mean)}$ and
                    $\mathbb E[S^2] = {shown(sum(variances))} + {shown(mean)}^2 = {shown(second_moment)}$. The load is
                    $\rho = {shown(mean)}/{gap} = {shown(load)}$. By the Pollaczek–Khinchine formula,

                    $$\mathbb E[W] = \frac{{\lambda\,\mathbb E[S^2]}}{{2\,(1 - \rho)}}
                    = \frac{{{shown(second_moment)}/{gap}}}{{2 \times {shown(1 - load)}}} .$$
                    """,
            ),
            Written(
                ask=r"""
                    The practice with its line is a quasi-birth–death chain. Express the blocks $A_\uparrow$, $A_\circ$
                    and $A_\downarrow$ of its repeating levels by $\lambda$ and the matrices of (a), with a reason for
                    each. Do not solve the chain.
                    """,
                working=r"""
                    The level is the number of animals, and the phase is that of the visit in progress. An arrival
                    leaves the phase alone, so $A_\uparrow = \lambda I$. Within a level the phase moves by $Q_S$, and
                    an arrival is one more way out of every state, so $A_\circ = Q_S - \lambda I$. A visit ends from
                    phase $i$ at the rate $u_i$, and the next starts in phase $j$ with the probability $\alpha_j$. So
                    $A_\downarrow = u\,\alpha$, a column times a row.
                    """,
                marking="One point for each block with its reason.",
            ),
        ],
    )


@drawn_from(short_rate=[10, 12], short=[1.2, 1.5], long_rate=[2, 3], long=[7, 8, 10])
def exam_render_server(short_rate: int, short: float, long_rate: int, long: int) -> Problem:
    short_load, long_load = short_rate * short / 60, long_rate * long / 60
    load = short_load + long_load
    rest = (short_load * short + long_load * long) / 2
    return Problem(
        title="Previews and posters",
        story=f"""
            A computer draws pictures for a firm of architects. Previews come at {short_rate} an hour, and each needs
            exactly {short} minutes of work. Posters come at {long_rate} an hour, and each needs exactly
            {long} minutes. The two streams are independent and Poisson. Each kind keeps its order of arrival in (a)
            and (b). An interruption costs nothing, and loses no work.
            """,
        parts=[
            Number(
                name="preview_minutes",
                ask="Previews go first, but do not interrupt. What is a preview's mean response time, in minutes?",
                value=rest / (1 - short_load) + short,
                points=3,
                working=rf"""
                    The loads are $\rho_0 = {short_rate} \times {short}/60 = {shown(short_load)}$ and
                    $\rho_1 = {long_rate} \times {long}/60 = {shown(long_load)}$. The rest of the job in service counts
                    both kinds:

                    $$V_{{\text{{rest}}}} = \frac{{{short_rate} \times {short}^2 + {long_rate} \times {long}^2}}
                    {{2 \times 60}} = {shown(rest)} .$$

                    By Cobham's formula a preview waits ${shown(rest)}/(1 - {shown(short_load)})
                    = {shown(rest / (1 - short_load))}$ minutes. Add its own {short} minutes.
                    """,
            ),
            Number(
                name="interrupted_poster_minutes",
                ask="Now previews do interrupt. What is a poster's mean response time, in minutes?",
                value=rest / ((1 - load) * (1 - short_load)) + long / (1 - short_load),
                working=rf"""
                    The total load is $\rho = {shown(load)}$. A poster waits for the work of both kinds, and
                    its own service is stretched by the previews that come meanwhile:

                    $$\mathbb E[T_1] = \frac{{V_{{\text{{rest}}}}}}{{(1 - \rho)\,(1 - \rho_0)}}
                    + \frac{{\mathbb E[S_1]}}{{1 - \rho_0}}
                    = \frac{{{shown(rest)}}}{{{shown(1 - load)} \times {shown(1 - short_load)}}}
                    + \frac{{{long}}}{{{shown(1 - short_load)}}} .$$
                    """,
            ),
            Number(
                name="shared_posters_present",
                ask="""
                    Now the computer shares itself equally among all the jobs present. How many posters is it
                    working on, on average?
                    """,
                value=long_load / (1 - load),
                working=rf"""
                    Under processor sharing a poster stays for
                    ${long}/(1 - {shown(load)}) = {shown(long / (1 - load))}$ minutes on average. By Little's law for
                    this kind alone, the mean number is ${long_rate} \times {shown(long / (1 - load))}/60$.
                    """,
            ),
            Written(
                ask="""
                    Take any stable M/G/1 queue. Show that a job of size $x$ has a shorter mean response time under
                    processor sharing than under first come, first served exactly when $x$ is less than the mean
                    residual service time. Which of our two kinds is better off with sharing than with first come,
                    first served?
                    """,
                points=4,
                working=rf"""
                    In order of arrival, a job's wait does not depend on its own size. So its mean response time is
                    $x + \lambda\,\mathbb E[S^2]/(2\,(1 - \rho))$. With sharing it is
                    $x/(1 - \rho) = x + \rho x/(1 - \rho)$. Sharing is quicker exactly when
                    $\rho x < \lambda\,\mathbb E[S^2]/2$. Divide by $\rho = \lambda\,\mathbb E[S]$:

                    $$x < \frac{{\mathbb E[S^2]}}{{2\,\mathbb E[S]}} .$$

                    The right side is the mean residual. Here it is
                    $V_{{\text{{rest}}}}/\rho = {shown(rest)}/{shown(load)} = {shown(rest / load)}$ minutes, so only
                    the previews are better off.
                    """,
                marking="One point for each response time, one for the inequality, and one for the verdict.",
            ),
        ],
    )


@drawn_from(percent=[25, 30, 40], pause=[10, 11, 12], minutes=[3.5, 4, 5])
def exam_hotel_desk(percent: int, pause: int, minutes: float) -> Problem:
    together = percent / 100
    root = together + minutes / pause
    gap = (1 - together) * pause
    second_moment = 2 * (1 - together) * pause**2
    variance = second_moment - gap**2
    load = minutes / gap
    stay = minutes / (1 - root)
    present = stay / gap
    return Problem(
        title="Guests who come together",
        story=rf"""
            One receptionist checks guests into a hotel, in order of arrival. A check-in takes an exponential time
            with the rate $\mu$, and a mean of {minutes} minutes. The gaps between guests are independent. With the
            probability $p = {together}$ a gap is 0, and the next guest comes in right behind the last. Otherwise
            it is a *pause*, exponential with the rate $\eta$, and a mean of {pause} minutes.
            """,
        parts=[
            Written(
                ask=r"""
                    Write down the Laplace transform of a gap. Use it to derive the chance that a guest must wait,
                    as a simple formula in $p$, $\eta$ and $\mu$.
                    """,
                points=4,
                working=r"""
                    A gap of 0 has the transform 1, so $\tilde Y(s) = p + (1 - p)\,\eta/(\eta + s)$. This is a G/M/1
                    queue, whose chance of waiting solves $\sigma = \tilde Y(\mu\,(1 - \sigma))$. Take both sides from
                    1, and use $1 - \tilde Y(s) = (1 - p)\,s/(\eta + s)$:

                    $$1 - \sigma = \frac{(1 - p)\,\mu\,(1 - \sigma)}{\eta + \mu\,(1 - \sigma)} .$$

                    We want the root below 1, so we may divide by $1 - \sigma$. That leaves
                    $\eta + \mu\,(1 - \sigma) = (1 - p)\,\mu$, and so $\sigma = p + \eta/\mu$.
                    """,
                marking="""
                    One point each for the transform, for the equation, for setting aside the root 1, and for the
                    formula.
                    """,
            ),
            Number(
                name="kingman_bound_minutes",
                ask="What is Kingman's upper bound on the mean wait over all the guests, in minutes?",
                value=(variance + minutes**2) / gap / (2 * (1 - load)),
                points=3,
                working=rf"""
                    A gap has $\mathbb E[Y] = {shown(1 - together)} \times {pause} = {shown(gap)}$ and
                    $\mathbb E[Y^2] = {shown(1 - together)} \times 2 \times {pause}^2 = {shown(second_moment)}$. So
                    $\operatorname{{Var}} Y = {shown(second_moment)} - {shown(gap)}^2 = {shown(variance)}$, and
                    $\rho = {minutes}/{shown(gap)} = {shown(load)}$. A check-in has the variance ${minutes}^2$, so

                    $$\mathbb E[W] \le \frac{{\lambda\,(\operatorname{{Var}} Y + \operatorname{{Var}} S)}}
                    {{2\,(1 - \rho)}}
                    = \frac{{({shown(variance)} + {minutes}^2)/{shown(gap)}}}{{2 \times {shown(1 - load)}}} .$$
                    """,
            ),
            Number(
                name="wait_after_pause",
                ask="""
                    What is the exact mean wait, in minutes, of those guests who come after a pause? (Hint: what kind of
                    process are their arrivals?)
                    """,
                value=present * minutes,
                points=3,
                working=rf"""
                    These guests are a Poisson process, so by PASTA they find $L$ present on average. Over *all* the
                    guests, $\sigma = {together} + {minutes}/{pause} = {shown(root)}$, and the mean response time is
                    $\mathbb E[W] + 1/\mu = 1/(\mu\,(1 - \sigma)) = {minutes}/{shown(1 - root)} = {shown(stay)}$
                    minutes. By Little's law, $L = {shown(stay)}/{shown(gap)} = {shown(present)}$. A service has no
                    memory, so each guest present takes a whole one on average, and the wait is
                    ${shown(present)} \times {minutes}$ minutes.
                    """,
            ),
        ],
    )


#: What five short runs show of the wait that the other jobs cause.
_SHORT_RUNS = [(0.2, 0.5, 0.3, 0.7, 0.4), (0.6, 0.25, 0.45, 0.15, 0.5), (0.35, 0.75, 0.3, 0.5, 0.2)]


@drawn_from(rate=[16, 17, 18], long=[6, 10, 14], shares=_SHORT_RUNS)
def exam_simulator_on_trial(rate: int, long: int, shares: tuple[float, ...]) -> Problem:
    load = rate * 3 / 60
    plain = load * 3 / (2 * (1 - load))
    mean_break, second_moment = (3 * 2 + long) / 4, (3 * 2**2 + long**2) / 4
    residual = second_moment / (2 * mean_break)
    runs = [round(residual + share * plain, 1) for share in shares]
    mean, deviation = statistics.mean(runs), statistics.stdev(runs)
    margin = 2.776 * deviation / math.sqrt(5)
    return Problem(
        title="A simulator on trial",
        story=f"""
            Orders reach a shop's paint mixer as a Poisson process, at {rate} an hour. It takes them first come,
            first served, and needs exactly 3 minutes for each. Whenever it finds no order, it rinses itself, and
            then looks again. A rinse cannot be cut short. It takes 2 minutes with the probability 3/4, and otherwise
            {long} minutes, independently of all else.

            A student tests a simulator on this queue. Each of five independent runs starts with no orders, and
            averages the waits of its first 20 orders.

            {table(["Run", *range(1, 6)], ["Mean wait in minutes", *runs])}
            """,
        parts=[
            Number(
                name="exact_mixer_wait",
                ask="What is the exact mean wait in the steady state, in minutes?",
                value=plain + residual,
                points=3,
                working=rf"""
                    This is an M/G/1 queue with vacations, at the load $\rho = {rate} \times 3/60 = {shown(load)}$. A
                    rinse has $\mathbb E[U] = (3 \times 2 + {long})/4 = {shown(mean_break)}$ and
                    $\mathbb E[U^2] = (3 \times 2^2 + {long}^2)/4 = {shown(second_moment)}$. So

                    $$\mathbb E[W] = \frac{{\lambda\,\mathbb E[S^2]}}{{2\,(1 - \rho)}}
                    + \frac{{\mathbb E[U^2]}}{{2\,\mathbb E[U]}}
                    = \frac{{({rate}/60) \times 3^2}}{{2 \times {shown(1 - load)}}}
                    + \frac{{{shown(second_moment)}}}{{2 \times {shown(mean_break)}}}
                    = {shown(plain)} + {shown(residual)} .$$
                    """,
            ),
            Number(
                name="upper_end_of_interval",
                ask="""
                    What is the upper end of the 95% confidence interval from the five runs, in minutes? Student's
                    factor for five runs is 2.776.
                    """,
                value=mean + margin,
                points=3,
                working=rf"""
                    The runs have the average $\bar x = {shown(mean)}$, and their squared distances from it add up to
                    ${shown(4 * deviation**2)}$. So $s = \sqrt{{{shown(4 * deviation**2)}/4}} = {shown(deviation)}$.
                    The upper end is $\bar x + 2.776\,s/\sqrt 5 = {shown(mean)} + {shown(margin)}$.
                    """,
            ),
            Written(
                ask="""
                    Compare (a) with (b). Does the comparison show that the simulator has a bug? What would 500 such
                    runs do to the interval? Say how you would change the experiment.
                    """,
                points=4,
                working=f"""
                    The whole interval lies below the exact {shown(plain + residual)} minutes, but that does not show a
                    bug. Each run starts empty, and at this load 20 orders are far too few to forget that. So even a
                    correct simulator gives waits that are too short.

                    This bias is the same in every run, and averaging does not remove it. With 500 runs the interval
                    would be much narrower, around a value that is still too low. Make a few far longer runs instead,
                    and discard a warm-up from each.
                    """,
                marking="""
                    One point each for the bias from the empty start, for the verdict, for the narrower interval that
                    is still wrong, and for longer runs with a warm-up.
                    """,
            ),
        ],
    )


@drawn_from(rate=[2.5, 3, 3.5], sewing=[8, 12], embroidery=[16, 24], pressing=[12, 14])
def exam_shirt_workshop(rate: float, sewing: int, embroidery: int, pressing: int) -> Problem:
    demands = [1.25 * sewing, 0.625 * embroidery, pressing]
    loads = [rate * demand / 60 for demand in demands]
    present = [load / (1 - load) for load in loads]
    one_idle = [math.prod(loads) * (1 - load) / load for load in loads]
    constants = [1.0, 0.0, 0.0, 0.0]
    rows = []
    for label, demand in zip(("$g_0$", "$g_1$", "$g_2 = G$"), demands, strict=True):
        for n in (1, 2, 3):
            constants[n] += demand * constants[n - 1]
        rows.append([label, *(shown(constant, 6) for constant in constants)])
    return Problem(
        title="A workshop, open and closed",
        story=f"""
            A workshop makes shirts to order at three stations, each with one worker who serves in order of arrival.
            The times are independent and exponential, with means of {sewing} minutes for sewing, {embroidery} for
            embroidery and {pressing} for pressing. Every shirt starts at sewing. After each visit there, it goes to
            embroidery or to pressing with equal chances. After embroidery, it goes back to sewing with the
            probability 0.4, and otherwise to pressing. After pressing it leaves. Orders come as a Poisson process, at
            {rate} an hour, and each is let in at once.
            """,
        parts=[
            Number(
                name="shirt_minutes",
                ask="How many minutes does a shirt spend in the workshop, on average?",
                value=60 * sum(present) / rate,
                points=4,
                working=rf"""
                    Number the stations 0, 1 and 2, in the order given, and let $\gamma = {rate}$ an hour. The traffic
                    equations are $\lambda_0 = \gamma + 0.4\,\lambda_1$, $\lambda_1 = 0.5\,\lambda_0$ and
                    $\lambda_2 = 0.5\,\lambda_0 + 0.6\,\lambda_1$. So the rates are $1.25\,\gamma$, $0.625\,\gamma$
                    and $\gamma$. Multiply each by its mean service time in hours, to get the load.

                    {table(["Station", 0, 1, 2], ["Load", *map(shown, loads)], ["Mean number", *map(shown, present)])}

                    By Jackson's theorem each mean number is $\rho_i/(1 - \rho_i)$. By Little's law the stay is
                    $60 \times {shown(sum(present))}/{rate}$ minutes.
                    """,
            ),
            Chance(
                name="one_worker_idle",
                ask="For what share of the time is exactly one of the three workers idle?",
                value=sum(one_idle),
                points=3,
                working=rf"""
                    By Jackson's theorem, at any one moment the workers are busy independently, each with the
                    probability $\rho_i$. So the share is

                    $$(1 - \rho_0)\,\rho_1\,\rho_2 + \rho_0\,(1 - \rho_1)\,\rho_2 + \rho_0\,\rho_1\,(1 - \rho_2)
                    = {" + ".join(map(shown, one_idle))} .$$
                    """,
            ),
            Number(
                name="shirts_an_hour",
                ask="""
                    In a busy season, orders never run out. The owner keeps exactly three shirts in the workshop, by
                    starting a new one whenever one leaves. How many shirts are then finished in an hour, on average?
                    """,
                value=60 * constants[2] / constants[3],
                points=4,
                working=rf"""
                    This is a closed network with $N = 3$. Take one shirt as a round. By (a), the visits are 1.25,
                    0.625 and 1, so the demands are {shown(demands[0])}, {shown(demands[1])} and {pressing} minutes.
                    Fill in the table by $g_i(N) = g_{{i-1}}(N) + D_i\,g_i(N-1)$.

                    {table(["$N$", 0, 1, 2, 3], *rows)}

                    An hour brings $60\,G(2)/G(3) = 60 \times {shown(constants[2], 6)}/{shown(constants[3], 6)}$ shirts.
                    With the sheet's $v_0 = 1$, a round is one visit to sewing, and the rounds in an hour must be
                    divided by 1.25 to give the same number.
                    """,
            ),
            Written(
                ask="""
                    Watch the open workshop of (a) only while it holds exactly $N$ shirts. Show that the shirts are then
                    spread over the stations as in the steady state of the closed workshop with $N$ shirts, whatever
                    the rate of the orders, so long as the open one is stable.
                    """,
                points=4,
                working=r"""
                    Let $\gamma$ be the rate of the orders, and $v_i$ a shirt's mean visits to station $i$, which are
                    the same in both workshops. Then $\lambda_i = \gamma\,v_i$, and so $\rho_i = \gamma D_i$. By
                    Jackson's theorem, a state $n$ with $N$ shirts in all has the probability

                    $$\prod_i (1 - \rho_i)\,(\gamma D_i)^{n_i}
                    = \Bigl(\gamma^N \prod_i (1 - \rho_i)\Bigr) \prod_i D_i^{\,n_i} .$$

                    The factor in the large brackets is the same for all these states. So it cancels when we divide by
                    their total, which leaves $\prod_i D_i^{\,n_i}/G(N)$. That is Gordon and Newell's steady state, and
                    it does not contain $\gamma$.
                    """,
                marking=r"""
                    One point each for $\rho_i = \gamma D_i$, for Jackson's product, for taking out the common factor,
                    and for dividing by the total to reach the closed network's steady state.
                    """,
            ),
        ],
    )


SET = ProblemSet(
    title="Sample exam",
    preface="""
        You have three hours. Answer all eight problems, on paper. You may use a calculator and the formula sheet, and
        nothing else. The sheet is the text of the book's page "Which model do I need?", less its "Special systems".

        The exam covers lessons 1 to 13 and the chapter on cyclic queues. Unless a question says otherwise, it is about
        the steady state. You may quote any formula on the sheet, but say which model you are using. If you are stuck
        on a part, try the next: many do not need the ones before.
        """,
    templates=[
        exam_railway_station,
        exam_two_speed_modem,
        exam_tax_help_line,
        exam_village_vet,
        exam_render_server,
        exam_hotel_desk,
        exam_simulator_on_trial,
        exam_shirt_workshop,
    ],
)
