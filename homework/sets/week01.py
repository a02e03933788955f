"""Week 1: arrivals and averages."""

import math

from homework.problem import Chance, Number, Problem, ProblemSet, Written, drawn_from, shown, table


@drawn_from(east=[80, 120, 140], west=[60, 100], east_percent=[10, 20], west_percent=[5, 15], minutes=[5, 6, 8])
def traffic_survey(east: int, west: int, east_percent: int, west_percent: int, minutes: int) -> Problem:
    from_east, from_west = east * east_percent / 100, west * west_percent / 100
    lorries = from_east + from_west
    mean = lorries * minutes / 60
    return Problem(
        title="A traffic survey",
        story=f"""
            Vehicles pass a surveyor in two independent Poisson processes, {east} an hour from the east and {west} an
            hour from the west. One from the east is a lorry with probability {east_percent / 100}, and one from the
            west with probability {west_percent / 100}, independently of all the others.
            """,
        parts=[
            Chance(
                name="lorry_from_east",
                ask="What is the chance that the first lorry she sees comes from the east?",
                value=from_east / lorries,
                working=rf"""
                    By splitting, lorries come from the east as a Poisson process, at
                    ${east} \times {east_percent / 100} = {shown(from_east)}$ an hour. From the west they come
                    independently, at ${west} \times {west_percent / 100} = {shown(from_west)}$ an hour. The other
                    vehicles do not matter. In a race each clock wins in proportion to its rate, so the chance is
                    ${shown(from_east)}/({shown(from_east)} + {shown(from_west)})$.
                    """,
            ),
            Chance(
                name="still_surveying",
                ask=f"""
                    She will leave as soon as she has seen three lorries, from either side. What is the chance that
                    she is still there {minutes} minutes after she began?
                    """,
                value=math.exp(-mean) * (1 + mean + mean**2 / 2),
                working=rf"""
                    The two streams of lorries merge into a Poisson process of ${shown(lorries)}$ an hour. Its count in
                    {minutes} minutes has the mean ${shown(lorries)} \times {minutes}/60 = {shown(mean)}$. She is still
                    there if that count is 0, 1 or 2, which has the probability

                    $$e^{{-{shown(mean)}}} \left(1 + {shown(mean)} + \frac{{{shown(mean)}^2}}{{2}}\right) .$$
                    """,
            ),
        ],
    )


@drawn_from(
    rate=[2, 3, 4, 5, 6],
    percents=[
        (24, 33, 23, 13, 7),
        (18, 30, 26, 17, 9),
        (14, 27, 27, 20, 12),
        (10, 23, 28, 24, 15),
        (8, 20, 27, 26, 19),
    ],
)
def launderette_glances(rate: int, percents: tuple[int, ...]) -> Problem:
    shares = [percent / 100 for percent in percents]
    entering = rate * (1 - shares[4])
    line = shares[3] + 2 * shares[4]
    in_use = shares[1] + 2 * sum(shares[2:])
    return Problem(
        title="A launderette",
        story=f"""
            A launderette has two machines, and two seats for those who wait. People come to the door as a Poisson
            process, at {rate} an hour, and one who finds four customers inside goes away. Each customer uses one
            machine, as soon as there is one free, and leaves when the wash ends. We do not know how the time of a wash
            is distributed. A camera has recorded the long-run share of the time with each number of customers inside.

            {table(["customers inside", *range(5)], ["share of the time", *(f"{percent}%" for percent in percents)])}
            """,
        parts=[
            Chance(
                name="share_who_sit",
                ask="Of the customers who come in, what share must wait for a machine?",
                value=(shares[2] + shares[3]) / (1 - shares[4]),
                working=f"""
                    By PASTA, the table also gives what the people at the door find. Those who find two or three
                    customers come in and wait, and they are ${shares[2]} + {shares[3]} = {shown(sum(shares[2:4]))}$
                    of all. Those who come in are $1 - {shares[4]} = {shown(1 - shares[4])}$ of all. So the share is
                    ${shown(sum(shares[2:4]))}/{shown(1 - shares[4])}$.
                    """,
            ),
            Number(
                name="minutes_seated",
                ask="""
                    How many minutes does a customer wait for a machine? Average over all who come in, those with no
                    wait included.
                    """,
                value=60 * line / entering,
                working=rf"""
                    Take the seats as the box. They hold one customer when three are inside, and two when four are. So
                    $L_q = {shares[3]} + 2 \times {shares[4]} = {shown(line)}$. Customers enter at the rate
                    ${rate} \times {shown(1 - shares[4])} = {shown(entering)}$ an hour. By Little's law the mean wait
                    is $60 \times {shown(line)}/{shown(entering)}$ minutes.
                    """,
            ),
            Number(
                name="wash_minutes",
                ask="How many minutes does a wash take on average?",
                value=60 * in_use / entering,
                working=rf"""
                    Now take the two machines as the box. One is in use when one customer is inside, and both when
                    there are two or more. So the box holds
                    ${shares[1]} + 2 \times {shown(sum(shares[2:]))} = {shown(in_use)}$ customers on average. The same
                    ${shown(entering)}$ customers an hour pass through it, so a wash takes
                    $60 \times {shown(in_use)}/{shown(entering)}$ minutes.
                    """,
            ),
        ],
    )


@drawn_from(rate=[16, 18, 20], percent=[20, 30, 40, 60], seconds=[80, 90, 100])
def singles_and_couples(rate: int, percent: int, seconds: int) -> Problem:
    p = percent / 100
    singles, couples = rate * (1 - p) / 10, rate * p / 10
    busy = rate * (1 + p) * seconds / 3600
    return Problem(
        title="Singles and couples",
        story=rf"""
            Parties come to a cloakroom as a Poisson process, at $\lambda = {rate}$ an hour. Each party, independently,
            is a couple with probability $p = {p}$, and otherwise a single person. One attendant serves the people one
            at a time, in order of arrival, so one of a couple goes before the other. The service times are independent
            of each other and of the arrivals, and have a mean of {seconds} seconds a person. Nobody goes away.
            """,
        parts=[
            Written(
                ask=r"""
                    Derive the mean and the variance of the number of *people* who come in a time $t$, in terms of
                    $\lambda$, $p$ and $t$. Use the index of dispersion to say whether the people are a Poisson process.
                    """,
                working=rf"""
                    By splitting, the number $N_1$ of singles and the number $N_2$ of couples are independent Poisson
                    counts, with the means $(1 - p)\lambda t$ and $p\lambda t$. Each has a variance equal to its mean.
                    The number of people is $N_1 + 2N_2$. Doubling a count doubles its mean, but multiplies its variance
                    by 4, and the variances of independent counts add. So

                    $$\mathbb E[N_1 + 2N_2] = (1 - p)\lambda t + 2p\lambda t = (1 + p)\,\lambda t ,$$

                    $$\operatorname{{Var}}(N_1 + 2N_2) = (1 - p)\lambda t + 4p\lambda t = (1 + 3p)\,\lambda t .$$

                    The index of dispersion is $(1 + 3p)/(1 + p) = {shown((1 + 3 * p) / (1 + p))}$. A Poisson process
                    has the index 1, so the people are not one.
                    """,
                marking="""
                    One point for two independent Poisson counts, one for the mean and the variance, and one for the
                    index with its verdict.
                    """,
            ),
            Chance(
                name="three_people",
                ask="What is the chance that exactly three people come in a given six minutes?",
                value=math.exp(-rate / 10) * (singles**3 / 6 + singles * couples),
                working=rf"""
                    Six minutes are a tenth of an hour, so they bring ${shown(singles)}$ singles and ${shown(couples)}$
                    couples on average. Three people are either three singles and no couple, or one single and one
                    couple. The two counts are independent, so their Poisson probabilities multiply:

                    $$e^{{-{shown(singles)}}}\, e^{{-{shown(couples)}}}
                    \left(\frac{{{shown(singles)}^3}}{{3!}} + {shown(singles)} \times {shown(couples)}\right) .$$
                    """,
            ),
            Chance(
                name="people_who_wait",
                ask="In the long run, what share of the people must wait before their own service starts?",
                value=(busy + p) / (1 + p),
                points=3,
                working=rf"""
                    People come at ${rate} \times {shown(1 + p)} = {shown(rate * (1 + p))}$ an hour. By Little's law the
                    attendant is busy for ${shown(rate * (1 + p))} \times {seconds}/3600 = {shown(busy)}$ of the time.
                    PASTA applies to the parties, and not to the people. So the first person of a party waits with
                    probability ${shown(busy)}$, but the second of a couple always waits. On average a party has
                    ${shown(1 + p)}$ people, of whom ${shown(busy)} + {p}$ wait. The share is
                    ${shown(busy + p)}/{shown(1 + p)}$.
                    """,
            ),
        ],
    )


@drawn_from(main=[50, 60, 80], spare=[20, 30, 45], delay=[25, 40, 70], rate=[200, 300, 500])
def request_sent_twice(main: int, spare: int, delay: int, rate: int) -> Problem:
    late = math.exp(-delay / main)
    race = 1 / (1 / main + 1 / spare)
    return Problem(
        title="Asking twice",
        story=rf"""
            A web site sends each request to its main computer, which answers after an exponential time with a mean of
            $1/\mu_1 = {main}$ milliseconds. If there is no answer after exactly $d = {delay}$ milliseconds, the site
            also sends a copy to a spare computer, while the main one works on. The spare answers after a further
            exponential time, with a mean of $1/\mu_2 = {spare}$ milliseconds. The first answer is used, and the other
            computer drops the request at once. All these times are independent, and nothing ever waits in a line.
            """,
        parts=[
            Chance(
                name="answered_by_spare",
                ask="What share of all the requests are answered by the spare computer?",
                value=late * main / (main + spare),
                working=rf"""
                    A copy is sent with probability $e^{{-\mu_1 d}} = e^{{-{delay}/{main}}} = {shown(late)}$. The main
                    computer's time has no memory, so a fresh race then begins. The spare wins it with probability

                    $$\frac{{\mu_2}}{{\mu_1 + \mu_2}} = \frac{{1/{spare}}}{{1/{main} + 1/{spare}}}
                    = {shown(main / (main + spare))} .$$

                    Both must happen, so the share is ${shown(late)} \times {shown(main / (main + spare))}$.
                    """,
            ),
            Number(
                name="milliseconds_if_spare",
                ask="""
                    Take only the requests that the spare computer answers. How many milliseconds pass on average from
                    the first sending of such a request until its answer?
                    """,
                value=delay + race,
                working=rf"""
                    It is tempting to add the spare's mean of {spare} to the delay. But we see the spare's time only
                    when it is the shorter of two. The length of a race is independent of who wins it, and has the mean
                    $1/(\mu_1 + \mu_2) = 1/(1/{main} + 1/{spare}) = {shown(race)}$ milliseconds. Add the {delay} that
                    passed before the race began.
                    """,
            ),
            Written(
                ask=r"""
                    Derive the mean time until the answer, over all requests, in terms of $\mu_1$, $\mu_2$ and $d$.
                    Check your formula at $d = 0$, and as $d$ grows without limit.
                    """,
                working=rf"""
                    With no spare computer the mean would be $1/\mu_1$. The spare changes nothing for a request that is
                    answered by the time $d$. The others are a share $e^{{-\mu_1 d}}$ of all. With no spare they would
                    still need $1/\mu_1$ on average, since the time has no memory. With it they need
                    $1/(\mu_1 + \mu_2)$. Take away what they save:

                    $$\mathbb E[T] = \frac{{1}}{{\mu_1}} -
                    e^{{-\mu_1 d}} \left(\frac{{1}}{{\mu_1}} - \frac{{1}}{{\mu_1 + \mu_2}}\right) .$$

                    At $d = 0$ this is $1/(\mu_1 + \mu_2)$, a race from the start. As $d$ grows it tends to $1/\mu_1$,
                    the main computer alone. With our numbers it is ${shown(main - late * (main - race))}$ milliseconds.
                    """,
                marking="""
                    One point for separating the requests that are answered by the time $d$ from the rest, two for the
                    formula in any form, and one for the two checks. A derivation by integrals is as good.
                    """,
                points=4,
            ),
            Number(
                name="copies_in_progress",
                ask=f"""
                    The site gets {rate} requests a second. On how many copies is the spare computer working, on average
                    over time?
                    """,
                value=rate * late * race / 1000,
                working=rf"""
                    Take the spare computer as the box. Every copy enters it, whoever wins, so its throughput is
                    ${rate} \times {shown(late)} = {shown(rate * late)}$ a second. A copy stays until the race ends,
                    for ${shown(race)}$ milliseconds on average. By Little's law the box holds
                    ${shown(rate * late)} \times {shown(race)}/1000$ copies.
                    """,
            ),
        ],
    )


SET = ProblemSet(
    title="Week 1. Arrivals and averages",
    preface="Read lesson 1 first.",
    templates=[traffic_survey, launderette_glances, singles_and_couples, request_sent_twice],
)
