"""Week 13: from data to a model."""

import math
from statistics import mean

from homework.problem import Number, Problem, ProblemSet, Written, drawn_from, shown, table


def _serve(arrivals: list[int], services: list[int], servers: int) -> tuple[list[int], str]:
    """The waits in a replay, and its table."""
    free_at, waits, rows = [0] * servers, [], []
    for arrival, service in zip(arrivals, services, strict=True):
        start = max(arrival, free_at[0])
        waits.append(start - arrival)
        rows.append([arrival, service, ", ".join(map(str, free_at)), start, waits[-1]])
        free_at = sorted([start + service, *free_at[1:]])
    return waits, table(["Arrives", "Needs", "Free at", "Starts", "Waits"], *rows)


@drawn_from(first=[7, 8, 9, 10], third=[5, 8, 9], pause=[4, 6, 7])
def registry_log(first: int, third: int, pause: int) -> Problem:
    came, services = [0, 2, 3, 6, 9, 11], [first, 6, third, 4, 7, 3]
    alone, alone_table = _serve(came, services, servers=1)
    together, together_table = _serve(came, services, servers=2)
    logged = alone[:3] + [wait + pause for wait in alone[3:]]
    started = [arrival + wait for arrival, wait in zip(came, logged, strict=True)]
    ended = [start + service for start, service in zip(started, services, strict=True)]
    data = table(["Visitor", *"ABCDEF"], ["Came", *came], ["Started", *started], ["Ended", *ended])
    return Problem(
        title="A registry's log",
        story=f"""
            A registry with one clerk logs when each visitor came, and when the service started and ended. The times
            are in minutes after opening. A replay starts with every clerk free, and serves one line in the order of
            arrival. No clerk in it is idle while anybody waits.

            {data}
            """,
        parts=[
            Number(
                name="replayed_with_one",
                ask="Replay the log with one clerk. What is the mean wait, in minutes?",
                value=mean(alone),
                working=f"""
                    A replay takes only the arrivals and the services from the log. A service is "ended" less "started".

                    {alone_table}

                    The mean wait is ${sum(alone)}/6$.
                    """,
            ),
            Number(
                name="replayed_with_two",
                ask="Replay it with two clerks. What is the mean wait, in minutes?",
                value=mean(together),
                working=f"""
                    Each visitor takes the clerk who comes free first.

                    {together_table}

                    The mean wait is ${sum(together)}/6$.
                    """,
            ),
            Written(
                ask="""
                    Hold your first replay against what really happened. If they differ, look in the log for the cause.
                    What does it mean for the prediction with two clerks?
                    """,
                points=2,
                working=f"""
                    The real mean wait was ${sum(logged)}/6 = {shown(mean(logged))}$ minutes, which is longer than in
                    the replay. C's service ended at {ended[2]}, but D's did not start until {started[3]}, although D
                    was waiting. So the clerk was away from the visitors for {pause} minutes. The picture of the system
                    is wrong, and no choice of distributions can mend that. If two clerks also go away, the second
                    replay is too hopeful as well.
                    """,
                marking="One point for finding the clerk's absence, and one for saying that the prediction is likely "
                "to be too hopeful.",
            ),
        ],
    )


def _squares(counts: tuple[int, ...]) -> float:
    """The total of the squared distances from the average."""
    return sum((count - mean(counts)) ** 2 for count in counts)


@drawn_from(
    fridays=[(9, 14, 12, 8, 17), (13, 7, 11, 15, 9), (10, 16, 13, 9, 17), (12, 6, 9, 14, 9), (15, 11, 8, 14, 12)],
    saturdays=[
        (31, 24, 36, 27, 32),
        (26, 35, 29, 22, 33),
        (38, 29, 27, 35, 31),
        (25, 34, 37, 28, 31),
        (30, 41, 33, 27, 34),
        (28, 21, 33, 26, 32),
    ],
)
def two_market_days(fridays: tuple[int, ...], saturdays: tuple[int, ...]) -> Problem:
    pooled = fridays + saturdays
    friday_sum, saturday_sum, pooled_sum = (_squares(days) / mean(days) for days in (fridays, saturdays, pooled))
    return Problem(
        title="Two market days",
        story=f"""
            A stall counts its customers from 10:00 to 11:00, on the Fridays and Saturdays of five weeks.

            {table(["Week", *range(1, 6)], ["Friday", *fridays], ["Saturday", *saturdays])}

            In 95 cases out of 100, a chi-squared sum lies between 0.484 and 11.14 if it has 4 degrees of freedom, and
            between 2.70 and 19.02 if it has 9.
            """,
        parts=[
            Number(
                name="index_of_all_ten",
                ask="What is the index of dispersion of all ten counts together? Divide the squares by 9.",
                value=pooled_sum / 9,
                working=f"""
                    The average is ${shown(mean(pooled))}$, and the squared distances from it add up to
                    ${shown(_squares(pooled), 5)}$. So the variance is
                    ${shown(_squares(pooled), 5)}/9 = {shown(_squares(pooled) / 9)}$. Divide that by the average.
                    """,
            ),
            Written(
                ask="""
                    The owner concludes that customers must come in groups, and that a Poisson model is of no use to
                    her. Test all ten counts together, make any further tests that are needed, and say whether the
                    counts support her.
                    """,
                working=rf"""
                    For all ten counts, the sum is $9 \times {shown(pooled_sum / 9)} = {shown(pooled_sum)}$, which is
                    above 19.02. So they are not Poisson counts *with one mean*. But differences between the days' means
                    add to the variance, so we must test one kind of day at a time.

                    The Fridays have the average {shown(mean(fridays))}, and the sum
                    ${shown(_squares(fridays))}/{shown(mean(fridays))} = {shown(friday_sum)}$. The Saturdays have the
                    average {shown(mean(saturdays))}, and the sum
                    ${shown(_squares(saturdays))}/{shown(mean(saturdays))} = {shown(saturday_sum)}$. Both lie between
                    0.484 and 11.14. So the counts do not support her: a Poisson model with a rate for each kind of day
                    passes. With only five days of each, that is far from proving it.
                    """,
                marking="One point each for the failed test of all ten, for the two separate tests, and for the "
                "verdict that different rates explain the failure.",
            ),
            Number(
                name="margin_of_saturday_rate",
                ask="""
                    Assume that the Saturday arrivals in this hour are Poisson, with the same rate every week. What is
                    the margin of the 95% interval for that rate, in customers an hour? Use the factor 1.96.
                    """,
                value=1.96 * math.sqrt(sum(saturdays)) / 5,
                working=rf"""
                    There were $n = {sum(saturdays)}$ arrivals in the 5 hours observed. A Poisson count of $n$ has a
                    standard deviation of about $\sqrt n$. So the margin is $1.96 \sqrt{{{sum(saturdays)}}}/5$.
                    """,
            ),
        ],
    )


@drawn_from(rows=[33, 42, 55, 64], index=[1.3, 1.4, 1.5, 1.6], days=[200, 250])
def double_entries(rows: int, index: float, days: int) -> Problem:
    doubled = (index - 1) / (3 - index)
    return Problem(
        title="A counter that stutters",
        story=rf"""
            Visitors pass a museum's door as a Poisson process. A faulty counter writes two rows in the log for a
            visitor with probability $p$, and otherwise one, independently for each visitor. The timestamps are too
            coarse to show which rows are repeats. In the hour from 14:00, the number of visitors has the same mean
            $\lambda$ every day, and the days are independent. Over {days} days, the number of *rows* in that hour has
            the average {rows} and the index of dispersion {index}.
            """,
        parts=[
            Written(
                ask=r"Derive the true mean and index of dispersion of the number of rows, from $\lambda$ and $p$.",
                working=r"""
                    By splitting, the visitors with one row and those with two are independent Poisson counts, $N_1$
                    and $N_2$, with the means $\lambda\,(1 - p)$ and $\lambda\, p$. The number of rows is
                    $N_1 + 2 N_2$, and its mean is $\lambda\,(1 + p)$. A Poisson count's variance is its mean, and
                    doubling multiplies a variance by 4. So the variance is
                    $\lambda\,(1 - p) + 4\lambda\, p = \lambda\,(1 + 3p)$, and

                    $$\text{index} = \frac{1 + 3p}{1 + p} .$$
                    """,
                marking="One point each for the mean, for the variance with its reason, and for the index.",
            ),
            Number(
                name="true_visitors",
                ask=r"Estimate $\lambda$, by matching the average and the index to your formulas.",
                value=rows / (1 + doubled),
                working=rf"""
                    Solving $1 + 3p = {index}\,(1 + p)$ gives
                    $p = {shown(index - 1)}/{shown(3 - index)} = {shown(doubled)}$. So
                    $\lambda = {rows}/(1 + {shown(doubled)})$.
                    """,
            ),
            Number(
                name="margin_of_the_rows",
                ask="""
                    What is the margin of an honest 95% interval for the mean number of *rows* in that hour? Use the
                    factor 1.96.
                    """,
                value=1.96 * math.sqrt(index * rows / days),
                working=rf"""
                    The rows are not Poisson, so the rule of $\sqrt n$ would give too small a margin. Treat the days as
                    replications. A day's count has the variance $s^2 = {index} \times {rows} = {shown(index * rows)}$,
                    so the margin is $1.96 \sqrt{{{shown(index * rows)}/{days}}}$.
                    """,
            ),
        ],
    )


@drawn_from(early=[30, 35, 45, 60], late=[20, 25, 36], hours=[7, 8], minutes=[30, 45])
def commuters_and_shoppers(early: int, late: int, hours: int, minutes: int) -> Problem:
    short = minutes / 60
    share = 2 * early / (2 * early + 4 * late)
    recent, earlier = late * short, 2 * early + late * (1 - short)
    return Problem(
        title="Commuters and shoppers",
        story=f"""
            A car park has room for everybody, and is empty at 8:00. From 8:00 to 10:00, commuters come at the rate
            {early} an hour, and each stays exactly {hours} hours. From 10:00 to 14:00, shoppers come at the rate {late}
            an hour, and each stays exactly {minutes} minutes. Nobody else comes. An analyst has a long log of this car
            park. Her model has the right rate of arrivals at every time of day. But it draws each car's stay
            independently from the empirical distribution of *all* the stays.
            """,
        parts=[
            Number(
                name="parked_in_truth",
                ask="What is the true mean number of cars present at 11:00?",
                value=2 * early + recent,
                working=rf"""
                    All the commuters are still there, and they are $2 \times {early} = {2 * early}$ on average. The
                    shoppers present are those of the last {minutes} minutes, who are
                    ${late} \times {shown(short)} = {shown(recent)}$ on average. Add the two.
                    """,
            ),
            Number(
                name="parked_in_the_model",
                ask="What is the mean number present at 11:00 in her model?",
                value=recent + share * earlier,
                points=3,
                working=rf"""
                    A day brings {2 * early} commuters and {4 * late} shoppers on average. So in her model any car stays
                    {hours} hours with probability ${2 * early}/{2 * early + 4 * late} = {shown(share)}$. Thus
                    $\Pr(S > u)$ is 1 for $u$ below {minutes} minutes, and ${shown(share)}$ from there to {hours} hours.
                    Use

                    $$m(t) = \int_0^\infty \lambda(t - u)\, \Pr(S > u)\, du .$$

                    The last {minutes} minutes bring ${shown(recent)}$ cars, and all are present. From 8:00 until then,
                    ${2 * early} + {late} \times {shown(1 - short)} = {shown(earlier)}$ came, and only the long stays
                    remain. So the mean is ${shown(recent)} + {shown(share)} \times {shown(earlier)}$. That is too low,
                    because her model sends many of the early cars home, and gives their long stays to later ones.
                    """,
            ),
            Written(
                ask="""
                    She checks her model by the mean number of cars present, averaged over all 24 hours, and finds that
                    it agrees with the log. Show that this check had to succeed, whatever the two rates are. Propose a
                    check that would reveal the fault, and a repair.
                    """,
                working=rf"""
                    The area under the number present is the total of all the stays, and every car has gone by
                    midnight. Let a day bring $n_1$ commuters and $n_2$ shoppers on average. In truth, the mean area is
                    ${hours}\, n_1 + {shown(short)}\, n_2$ hours. In her model it is the mean number of cars times the
                    mean of the empirical distribution:

                    $$(n_1 + n_2) \cdot \frac{{{hours}\, n_1 + {shown(short)}\, n_2}}{{n_1 + n_2}} .$$

                    That is the same, so the averages over 24 hours agree. She should compare the number present at
                    each time of day, or plot the mean stay against the hour of arrival. The repair is to draw each
                    car's stay from those that came in the same hour.
                    """,
                marking="One point each for the equal areas (or Little's law), for a check by the time of day, and "
                "for the repair.",
            ),
        ],
    )


SET = ProblemSet(
    title="Week 13. From data to a model",
    preface="Read lesson 13 first. You need no data file: all the data are printed here.",
    templates=[registry_log, two_market_days, double_entries, commuters_and_shoppers],
)
