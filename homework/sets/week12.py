"""Week 12: simulation."""

import math
from statistics import mean, variance

from homework.problem import Chance, Number, Problem, ProblemSet, Written, drawn_from, shown, table


def _trace(arrivals: list[int], services: list[int], patience: float) -> tuple[list[list[str]], dict[int, float]]:
    """A row for each event, and the waits of the callers who are answered."""
    events: list[tuple[float, str, int]] = [(arrivals[0], "arrives", 0)]
    present: list[int] = []
    rows, waits = [], {}
    while events:
        clock, event, who = events.pop(0)
        if event == "arrives":
            present.append(who)
            events.append((clock + patience, "gives up", who))
            if who + 1 < len(arrivals):
                events.append((arrivals[who + 1], "arrives", who + 1))
        else:
            present.remove(who)
        if present and present[0] not in waits:
            first = present[0]
            waits[first] = clock - arrivals[first]
            events.remove((arrivals[first] + patience, "gives up", first))
            events.append((clock + services[first], "leaves", first))
        events.sort(key=lambda due: (due[0], due[1] == "arrives"))
        listed = "; ".join(f"{caller} {kind} at {shown(time)}" for time, kind, caller in events)
        rows.append([shown(clock), f"{who} {event}", ", ".join(map(str, present)), listed])
    return rows, waits


@drawn_from(first=[5, 6, 7, 8], second=[4, 5, 6], fourth=[3, 5], patience=[3.5, 4.5])
def helpline_trace(first: int, second: int, fourth: int, patience: float) -> Problem:
    arrivals, services = [0, 2, 3, 6, 7, 11], [first, second, 5, fourth, 4, 3]
    rows, waits = _trace(arrivals, services, patience)
    end = max(arrivals[who] + wait + services[who] for who, wait in waits.items())
    stays = [waits[who] + services[who] if who in waits else patience for who in range(6)]
    data = table(["Caller", *range(6)], ["Arrives at", *arrivals], ["Needs", *services])
    return Problem(
        title="Callers who give up, by hand",
        story=f"""
            One agent answers a helpline in the order of arrival, and is free at time 0. A caller who has waited
            {patience} minutes without being answered gives up. A call that has been answered runs to its end. If a
            call ends just as another arrives, take the end first. Only six callers come, and the times are in minutes.

            {data}
            """,
        parts=[
            Number(
                name="wait_of_the_answered",
                ask="Trace the event list. What is the mean wait of the callers who are answered, in minutes?",
                value=mean(waits.values()),
                points=3,
                working=f"""
                    There is a third kind of event. A caller who must wait puts "gives up" on the list, and it is struck
                    off if the call is answered first. Each row shows the state and the list just after its event.

                    {table(["Clock", "Event", "Present", "Event list"], *rows)}

                    A call is answered when its caller first stands at the front.

                    {table(["Caller answered", *waits], ["Wait", *map(shown, waits.values())])}

                    The mean of these is ${shown(sum(waits.values()))}/{len(waits)}$.
                    """,
            ),
            Number(
                name="mean_on_the_line",
                ask="""
                    What is the average over time of the number of callers present, waiting or talking, from time 0
                    until the last of them has gone?
                    """,
                value=sum(stays) / end,
                working=f"""
                    As in Little's law, the area under the number present is the total of all the stays. A caller who
                    gives up counts too, with a stay of {patience} minutes. So the area is
                    ${" + ".join(map(shown, stays))} = {shown(sum(stays))}$. Divide by the {shown(end)} minutes. An
                    average over the rows of the trace would be wrong, since they last for different times.
                    """,
            ),
        ],
    )


@drawn_from(
    old=[
        (7.2, 9.1, 6.4, 8.3, 7.5),
        (8.8, 6.9, 7.4, 9.6, 7.8),
        (6.1, 7.7, 8.9, 6.6, 8.2),
        (9.4, 7.3, 8.1, 10.2, 8.0),
        (5.6, 8.0, 6.7, 7.4, 5.8),
    ],
    gains=[
        (0.5, 0.8, 0.3, 0.6, 0.8),
        (0.7, 0.4, 0.6, 0.9, 0.4),
        (0.3, 0.6, 0.7, 0.4, 0.5),
        (0.9, 0.5, 0.6, 1.1, 0.4),
        (0.4, 0.9, 0.8, 0.6, 0.8),
        (0.6, 0.3, 0.2, 0.5, 0.4),
    ],
)
def two_layouts(old: tuple[float, ...], gains: tuple[float, ...]) -> Problem:
    student = 2.776
    new = [before - gain for before, gain in zip(old, gains, strict=True)]
    old_margin, new_margin, margin = (student * math.sqrt(variance(runs) / 5) for runs in (old, new, gains))
    data = table(
        ["Replication", *range(1, 6)],
        ["Old layout", *(f"{x:.1f}" for x in old)],
        ["New layout", *(f"{x:.1f}" for x in new)],
    )
    return Problem(
        title="Two layouts",
        story=f"""
            Two layouts of a warehouse are simulated in five independent replications. Within a replication, both get
            the same orders at the same times. The table has the mean waits in minutes, after an ample warm-up. For
            five observations, Student's factor for a 95% interval is $t = {student}$.

            {data}
            """,
        parts=[
            Number(
                name="margin_of_the_gain",
                ask="""
                    The *gain* is the old layout's mean wait less the new one's. What is the margin of the 95% interval
                    for the gain, in minutes?
                    """,
                value=margin,
                working=rf"""
                    The two rows are not independent, but the five differences are. They are
                    {", ".join(map(shown, gains))}, with the average ${shown(mean(gains))}$. Their squared distances
                    from it add up to ${shown(4 * variance(gains))}$. Dividing by 4 gives
                    $s^2 = {shown(variance(gains))}$, and the margin is
                    $t\,s/\sqrt m = {student} \sqrt{{{shown(variance(gains))}/5}}$.
                    """,
            ),
            Number(
                name="times_as_many_runs",
                ask="""
                    With separate random numbers for the two layouts, how many times as many replications would it take
                    to get the same margin? Estimate the variances from the table, ignore the change in $t$, and do not
                    round to a whole number.
                    """,
                value=(variance(old) + variance(new)) / variance(gains),
                working=rf"""
                    The old layout's runs have the average ${shown(mean(old))}$ and $s^2 = {shown(variance(old))}$. The
                    new one's have ${shown(mean(new))}$ and $s^2 = {shown(variance(new))}$. With separate numbers the
                    covariance is 0, and a difference has the sum of these variances. For a given margin, the number of
                    replications is proportional to the variance. So the factor is
                    $({shown(variance(old))} + {shown(variance(new))})/{shown(variance(gains))}$.
                    """,
            ),
            Written(
                ask="""
                    A colleague finds a 95% interval for each layout by itself. He says: "They overlap, so we have no
                    evidence that the new layout is better." Check his intervals, and judge his conclusion.
                    """,
                working=rf"""
                    His intervals are ${mean(old):.2f} \pm {old_margin:.2f}$ and ${mean(new):.2f} \pm {new_margin:.2f}$,
                    and they do overlap. But they are wide because some replications bring more work than others, and
                    that luck is common to both layouts. It cancels in the difference, whose variance is the sum of the
                    two less twice their covariance. The interval for the gain is ${mean(gains):.2f} \pm {margin:.2f}$,
                    which lies wholly above 0. So he is wrong: there is good evidence for the new layout.
                    """,
                marking="One point each for the two intervals, for the common luck that cancels, and for the verdict "
                "from the interval of the differences.",
            ),
        ],
    )


@drawn_from(deviation=[4.6, 4.9, 5.2], of_batches=[0.42, 0.46, 0.52], margin=[0.04, 0.05], early=[3.55, 3.62, 3.71])
def pilot_run(deviation: float, of_batches: float, margin: float, early: float) -> Problem:
    batch, later = 10_000, round(early + 0.24, 2)
    tau = batch * of_batches**2 / deviation**2
    needed = tau * (1.96 * deviation / margin) ** 2
    return Problem(
        title="Planning a study",
        story=f"""
            A pilot run of a queue observes 200,000 customers after an ample warm-up. Their single waits have a standard
            deviation of {deviation} minutes. The run is cut into 20 equal batches, and the batches' means have a
            standard deviation of {of_batches} minutes. Take both figures as exact, and each batch as much longer than a
            wave.
            """,
        parts=[
            Number(
                name="customers_per_observation",
                ask=r"Find $\tau$, the number of these customers that are worth one independent observation.",
                value=tau,
                working=rf"""
                    A batch is itself a run, of $n = 10{{,}}000$ customers. So its mean has the variance
                    $\tau \operatorname{{Var}} W/n$, and $\tau = 10{{,}}000 \times {of_batches}^2/{deviation}^2$. A
                    batch is well over ten times that, as it should be.
                    """,
            ),
            Number(
                name="millions_needed",
                ask=f"""
                    How many millions of customers must one long run observe, for a 95% margin of {margin} minutes on
                    the mean wait? Use the factor 1.96.
                    """,
                value=needed / 1e6,
                working=rf"""
                    The margin is $1.96 \sqrt{{\tau \operatorname{{Var}} W/n}}$. Solving for $n$ gives
                    $n = {shown(tau)} \times (1.96 \times {deviation}/{margin})^2$. Divide by a million.
                    """,
            ),
            Number(
                name="mean_without_bias",
                ask=f"""
                    Another team simulated this queue from an empty start, with no warm-up, in so many replications that
                    the noise is negligible. The mean wait over the first 300 customers of a run was {early}
                    minutes, and over the first 900 it was {later}. Assume that the start is forgotten by customer 300.
                    What is the mean wait in the steady state, in minutes?
                    """,
                value=(900 * later - 300 * early) / 600,
                points=3,
                working=rf"""
                    Both figures are biased, since both include the start, and no number of replications cures that.
                    But we can discard a warm-up after the event. The first 900 waits add up to
                    $900 \times {later} = {shown(900 * later)}$ on average, and the first 300 to
                    $300 \times {early} = {shown(300 * early)}$. The 600 customers in between are in the steady state,
                    and their mean is $({shown(900 * later)} - {shown(300 * early)})/600$.
                    """,
            ),
        ],
    )


@drawn_from(load=[0.65, 0.7, 0.75, 0.8], share=[0.5, 0.6, 0.7, 0.8], seconds=[2, 3, 5])
def some_ask_twice(load: float, share: float, seconds: int) -> Problem:
    at_least = [1.0]
    while at_least[-1] > 1e-12:
        at_least.append(load * ((1 - share) * at_least[-1] + share * at_least[-1] ** 2))
    listed = [(k, s) for k, s in enumerate(at_least) if k > 0 and s > 0.0001]
    found, found_by_two = sum(at_least[1:]), sum(s**2 for s in at_least[1:])
    rows = table(["$k$", "$s_k$", "$s_k^2$"], *([k, f"{s:.4f}", f"{s**2:.4f}"] for k, s in listed))
    return Problem(
        title="Only some jobs ask twice",
        story=rf"""
            A farm has very many servers, each with its own line, which it serves in the order of arrival. Services are
            exponential with a mean of {seconds} seconds. Jobs arrive as a Poisson process, and the load is
            $\rho = {load}$. Each job is *careful* with probability $p = {share}$, independently of all else. A careful
            job picks two servers at random, and joins the one with fewer jobs. Any other job joins one server at
            random. Use the lesson's rough argument, which treats the shares $s_k$ of the servers that hold at least
            $k$ jobs as constants.
            """,
        parts=[
            Written(
                ask=r"Derive an equation that gives $s_k$ from $s_{k-1}$, in terms of $\rho$ and $p$.",
                working=r"""
                    Take the mean service as the unit of time, so that jobs come at the rate $\rho$ for each server.
                    Count the jobs that stand in place $k$ or further back. That count rises when a job joins a line
                    that holds at least $k - 1$. For a careful job both picks must be that long, which has the
                    probability $s_{k-1}^2$. For any other job the probability is $s_{k-1}$.

                    The count falls when a server with at least $k$ jobs finishes one, which happens at the rate $s_k$
                    for each server. The rise must balance the fall, so, starting from $s_0 = 1$,

                    $$s_k = \rho\,\bigl(p\, s_{k-1}^2 + (1 - p)\, s_{k-1}\bigr) .$$
                    """,
                marking="Two points for the rate of rising, one for each kind of job. One for the rate of falling and "
                "the balance.",
            ),
            Chance(
                name="share_with_exactly_two",
                ask="What share of the servers hold exactly two jobs, counting the one in service?",
                value=at_least[2] - at_least[3],
                working=rf"""
                    The equation is $s_k = {shown(load * share)}\, s_{{k-1}}^2 + {shown(load * (1 - share))}\,
                    s_{{k-1}}$. It gives $s_1 = {load}$, $s_2 = {shown(at_least[2])}$ and $s_3 = {shown(at_least[3])}$.
                    The share with exactly two is $s_2 - s_3$.
                    """,
            ),
            Number(
                name="careless_response",
                ask="""
                    What is the mean response time of a job that is not careful, in seconds? You may leave out the
                    $s_k$ that are below 0.0001.
                    """,
                value=seconds * (1 + found),
                points=3,
                working=rf"""
                    Go on with the equation. The squares are for the next part.

                    {rows}

                    The job joins a random server, and by PASTA finds $s_1 + s_2 + \cdots = {found:.3f}$ jobs there on
                    average. Each of them takes a mean service, even the one that has begun, since an exponential time
                    has no memory. So does the job itself. That makes ${seconds} \times (1 + {found:.3f})$ seconds.
                    """,
            ),
            Number(
                name="careful_response",
                ask="What is the mean response time of a careful job, in seconds?",
                value=seconds * (1 + found_by_two),
                working=rf"""
                    It finds at least $k$ jobs in its line if both of its picks hold that many, which has the
                    probability $s_k^2$. So it finds $s_1^2 + s_2^2 + \cdots = {found_by_two:.3f}$ on average, and takes
                    ${seconds} \times (1 + {found_by_two:.3f})$ seconds. With no careful jobs at all, everybody would
                    take ${seconds}/(1 - {load}) = {shown(seconds / (1 - load))}$ seconds, so both kinds of job gain.
                    """,
            ),
        ],
    )


SET = ProblemSet(
    title="Week 12. Simulation",
    preface="Read lesson 12 first. You need not run a simulation: all the results that you need are printed here.",
    templates=[helpline_trace, two_layouts, pilot_run, some_ask_twice],
)
