"""Week 9: who goes first?"""

from homework.problem import Number, Problem, ProblemSet, Written, drawn_from, shown, table


@drawn_from(large=[16, 18, 21], middle=[7, 8, 9], small=[2, 3], later=[4, 5, 6])
def three_uploads(large: int, middle: int, small: int, later: int) -> Problem:
    end = large + middle + small
    shared_c = later + 3 * small
    shared_b = shared_c + 2 * (middle - small)
    young_c = later + 2 * small
    level = young_c + later - small
    young_b = level + 2 * (middle - later)
    return Problem(
        title="Three uploads",
        story=f"""
            A link is idle until file A arrives, at time 0. Files B and C arrive together, {later} seconds later, and
            no others come. With the link to itself, A would take {large} seconds, B would take {middle}, and C would
            take {small}.
            """,
        parts=[
            Number(
                name="mean_under_sharing",
                ask="What is the mean of the three response times under processor sharing, in seconds?",
                value=(end + shared_b + shared_c - 2 * later) / 3,
                working=rf"""
                    From time {later} each file has a third of the link, so C leaves at
                    ${later} + 3 \times {small} = {shared_c}$. Then B has {middle - small} left and A has
                    {large - later - small}. They share, and B leaves at
                    ${shared_c} + 2 \times {middle - small} = {shared_b}$. The link never idles, so A leaves when all
                    the work is done, at {end}. Take away the times of arrival, and the mean is
                    $({end} + {shared_b - later} + {shared_c - later})/3$.
                    """,
            ),
            Number(
                name="mean_under_fb",
                ask="What is it under foreground–background scheduling?",
                value=(end + young_b + young_c - 2 * later) / 3,
                points=3,
                working=rf"""
                    At time {later}, A has had {later} seconds and the newcomers none. So B and C share the link, and C
                    leaves at ${later} + 2 \times {small} = {young_c}$. Then B runs alone until it too has had {later}
                    seconds, which is at time {level}. From there A and B are equals, and share. B needs
                    {middle - later} more, and leaves at ${level} + 2 \times {middle - later} = {young_b}$. Again A
                    leaves at {end}. The mean is $({end} + {young_b - later} + {young_c - later})/3$.
                    """,
            ),
        ],
    )


@drawn_from(rate=[8, 9], longest=[9, 10, 12], cut=[2, 3, 4, 7])
def express_tray(rate: int, longest: int, cut: int) -> Problem:
    load = rate * longest / 120
    rest = rate / 60 * longest**2 / 6
    share = cut / longest
    top = rate / 60 * share * cut / 2
    short = rest / (1 - top)
    long = short / (1 - load)
    conserved = load * rest / (1 - load)
    return Problem(
        title="An express tray",
        story=f"""
            Jobs come to a copy shop's one machine as a Poisson process, at {rate} an hour. Their sizes are independent,
            uniform between 0 and {longest} minutes, and known on arrival. Jobs of less than {cut} minutes go into an
            express tray, and the others into an ordinary one. Each tray is served in the order of arrival, and no job
            is interrupted.
            """,
        parts=[
            Number(
                name="wait_over_all_jobs",
                ask="The express tray has priority. What is the mean wait over all the jobs, in minutes?",
                value=share * short + (1 - share) * long,
                points=3,
                working=rf"""
                    The sizes have $\mathbb E[S] = {shown(longest / 2)}$ and
                    $\mathbb E[S^2] = {longest}^2/3 = {shown(longest**2 / 3)}$. With $\lambda = {rate}/60$, that makes
                    $\rho = {shown(load)}$ and $V_{{\text{{rest}}}} = \lambda\, \mathbb E[S^2]/2 = {shown(rest)}$. The
                    express jobs are the share $p = {cut}/{longest}$, and their mean size is ${shown(cut / 2)}$. So
                    $\rho_0 = \lambda\, p \times {shown(cut / 2)} = {shown(top)}$. By Cobham's formula,

                    $$\mathbb E[W_0] = \frac{{V_{{\text{{rest}}}}}}{{1 - \rho_0}} = {shown(short)}, \qquad
                    \mathbb E[W_1] = \frac{{V_{{\text{{rest}}}}}}{{(1 - \rho)(1 - \rho_0)}} = {shown(long)} .$$

                    Weight these by the numbers of jobs:
                    ${shown(share)} \times {shown(short)} + {shown(1 - share)} \times {shown(long)}$.
                    """,
            ),
            Written(
                ask="""
                    Show that such an express tray always gives a shorter mean wait over all the jobs than FCFS does.
                    Your argument should hold for any sizes with a finite variance, and for any dividing size that has
                    jobs on both sides.
                    """,
                working=r"""
                    Let $p$ be the share of express jobs. By Cobham's formula, the mean wait is

                    $$\frac{V_{\text{rest}}}{1 - \rho_0} \left(p + \frac{1 - p}{1 - \rho}\right)
                    = \frac{V_{\text{rest}}}{1 - \rho} \cdot \frac{1 - p\,\rho}{1 - \rho_0} .$$

                    The first factor on the right is the wait under FCFS. The express jobs are the smallest, so their
                    mean size $\mathbb E[S_0]$ is below $\mathbb E[S]$. Hence
                    $\rho_0 = p\,\lambda\, \mathbb E[S_0] < p\,\rho$, and the second factor is below 1.
                    """,
                marking=r"""
                    One point each for the mean over both trays, for comparing it with the wait under FCFS, and for
                    $\rho_0 < p\,\rho$ with its reason. A full argument from the conservation law also earns all three.
                    """,
            ),
            Number(
                name="express_wait_when_milder",
                ask="""
                    After complaints, the shop adopts a milder rule for choosing between the trays. It looks only at
                    the trays and the times of arrival, and never idles while a job waits. The ordinary jobs now wait
                    exactly twice as long as the express ones, on average. What is an express job's mean wait, in
                    minutes?
                    """,
                value=conserved / (top + 2 * (load - top)),
                working=rf"""
                    We need not know the rule. By the conservation law,

                    $$\rho_0\, \mathbb E[W_0] + \rho_1\, \mathbb E[W_1]
                    = \frac{{\rho\, V_{{\text{{rest}}}}}}{{1 - \rho}}
                    = \frac{{{shown(load)} \times {shown(rest)}}}{{{shown(1 - load)}}} = {shown(conserved)} .$$

                    Here $\rho_1 = \rho - \rho_0 = {shown(load - top)}$, and $\mathbb E[W_1] = 2\,\mathbb E[W_0]$. So
                    $\mathbb E[W_0] = {shown(conserved)}/({shown(top)} + 2 \times {shown(load - top)})$.
                    """,
            ),
        ],
    )


@drawn_from(urgent=[2, 3, 4], routine=[3, 4, 5], minutes=[6, 7], research=[20, 24, 30])
def blood_analyser(urgent: int, routine: int, minutes: int, research: int) -> Problem:
    quick = 4
    top, middle = urgent * quick / 60, routine * minutes / 60
    spare = 1 - top - middle
    triangles = [urgent / 60 * quick**2 / 2, routine / 60 * minutes**2 / 2]
    own = sum(triangles)
    rest = own + spare * research / 2
    first_start = own / (spare * (1 - top))
    rows = table(
        ["Class", r"$\rho_k$", r"$\lambda_k\, \mathbb E[S_k^2]/2$"],
        ["0, urgent", shown(top), shown(triangles[0])],
        ["1, routine", shown(middle), shown(triangles[1])],
    )
    return Problem(
        title="An analyser that never rests",
        story=f"""
            A laboratory's analyser tests one sample at a time. Urgent samples come at {urgent} an hour, and take
            exactly {quick} minutes. Routine samples come at {routine} an hour, and take exactly {minutes} minutes. The
            two streams are independent Poisson processes. A freezer also holds an endless supply of research samples,
            which take exactly {research} minutes each. Whenever the analyser falls free, it takes the oldest urgent
            sample, or failing that the oldest routine one, or failing that a research sample.
            """,
        parts=[
            Written(
                ask=r"""
                    No test is interrupted. The research samples have no rate of arrival to put into
                    $V_{\text{rest}}$, the mean rest of the test in progress. Derive a formula for
                    $V_{\text{rest}}$ all the same, in terms of the other two classes' rates and sizes, and the size $b$
                    of a research sample.
                    """,
                working=r"""
                    Every test makes a triangle, so what counts is the rate at which each class's tests *start*. All
                    the urgent and routine samples are tested in the end, and they take the shares $\rho_0$ and
                    $\rho_1$ of the time. The analyser is never idle, so research fills the share
                    $1 - \rho_0 - \rho_1$. Its tests therefore start at the rate $(1 - \rho_0 - \rho_1)/b$, and each
                    has the area $b^2/2$. So

                    $$V_{\text{rest}} = \frac{\lambda_0\, \mathbb E[S_0^2]}{2} +
                    \frac{\lambda_1\, \mathbb E[S_1^2]}{2} + (1 - \rho_0 - \rho_1)\, \frac b2 .$$
                    """,
                marking="One point each for the research samples' share of the time, for their term, and for the "
                "other two terms.",
            ),
            Number(
                name="routine_wait",
                ask="How many minutes does a routine sample wait on average, before its test starts?",
                value=rest / (spare * (1 - top)),
                working=rf"""
                    In minutes, the two upper classes are these.

                    {rows}

                    So $1 - \rho_0 - \rho_1 = {shown(spare)}$, and $V_{{\text{{rest}}}} = {shown(triangles[0])} +
                    {shown(triangles[1])} + {shown(spare)} \times {research}/2 = {shown(rest)}$. The argument for
                    Cobham's formula needs nothing else from a lower class, so it still holds. The wait is
                    $V_{{\text{{rest}}}}/((1 - \rho_0 - \rho_1)(1 - \rho_0)) =
                    {shown(rest)}/({shown(spare)} \times {shown(1 - top)})$.
                    """,
            ),
            Number(
                name="routine_response_if_interrupting",
                ask="""
                    A new analyser lets every sample interrupt a test of any lower class, which later resumes where it
                    stopped. What is a routine sample's mean response time now, in minutes?
                    """,
                value=first_start + minutes / (1 - top),
                working=rf"""
                    A routine sample no longer notices the research, so the third term goes, and leaves
                    ${shown(own)}$. The wait until it first starts is
                    ${shown(own)}/({shown(spare)} \times {shown(1 - top)}) = {shown(first_start)}$. Urgent samples also
                    pass it during its own test, which is stretched to
                    ${minutes}/{shown(1 - top)} = {shown(minutes / (1 - top))}$. Add the two.
                    """,
            ),
        ],
    )


@drawn_from(small=[2, 3], large=[10, 12, 15], percent=[10, 20], load=[0.6, 0.7, 0.8])
def pages_and_pictures(small: int, large: int, percent: int, load: float) -> Problem:
    share = percent / 100
    mean = (1 - share) * small + share * large
    second_moment = (1 - share) * small**2 + share * large**2
    rate = load / mean
    top = rate * (1 - share) * small
    urgent = rate * small**2 / (2 * (1 - top))
    work = rate * second_moment / (2 * (1 - load))
    to_start = work / (1 - top)
    from_then_on = (large - small) / (1 - top) + small
    shared = large / (1 - load)
    verdict = "gain" if to_start + from_then_on < shared else "lose"
    return Problem(
        title="Pages and pictures",
        story=f"""
            Requests reach a server as a Poisson process. Each asks for a picture with probability {share}, and
            otherwise for a page, independently of the others. A page takes exactly $b = {small}$ milliseconds to send,
            and a picture exactly {large}. The load is {load}. The server uses SRPT, and takes jobs with equally much
            left in the order of arrival. These sizes have no density, so go back to the lesson's argument, and not to
            its formula.
            """,
        parts=[
            Written(
                ask=r"""
                    Derive a page's mean wait, in terms of $b$, the rate $\lambda$ of all the requests, and the load
                    $\rho_0$ of the pages alone.
                    """,
                working=r"""
                    A new page waits for the urgent work, that of the jobs with at most $b$ left. No newcomer passes
                    it, since none is smaller. So its mean wait is the mean urgent work $V$, by PASTA.

                    Every job ends with a stretch of length $b$ that is urgent and is not interrupted. That holds for a
                    picture too. So triangles of area $b^2/2$ come at the *whole* rate $\lambda$. A picture becomes
                    urgent only by being served, so it never waits while it is urgent. The waiting pages hold the mean
                    work $\rho_0\, V$. Hence

                    $$V = \frac{\lambda\, b^2}{2} + \rho_0\, V, \qquad V = \frac{\lambda\, b^2}{2\,(1 - \rho_0)} .$$
                    """,
                marking="One point each for the triangles of both kinds of job, for the work of the waiting pages, and "
                "for the result with nobody passing.",
            ),
            Number(
                name="page_wait",
                ask="How many milliseconds does a page wait on average, before its sending starts?",
                value=urgent,
                working=rf"""
                    The mean size is ${shown(1 - share)} \times {small} + {share} \times {large} = {shown(mean)}$, so
                    $\lambda = {load}/{shown(mean)} = {shown(rate)}$ a millisecond. The pages bring the load
                    $\rho_0 = {shown(1 - share)} \times {shown(rate)} \times {small} = {shown(top)}$. The wait is
                    ${shown(rate)} \times {small}^2/(2 \times {shown(1 - top)})$.
                    """,
            ),
            Number(
                name="picture_response",
                ask="What is a picture's mean response time, in milliseconds?",
                value=to_start + from_then_on,
                points=3,
                working=rf"""
                    A new picture finds all the work ahead of it. That does not depend on the order, so its mean is the
                    wait under FCFS. With $\mathbb E[S^2] = {shown(1 - share)} \times {small**2} + {share} \times
                    {large**2} = {shown(second_moment)}$, it is
                    ${shown(rate)} \times {shown(second_moment)}/(2 \times {shown(1 - load)}) = {shown(work)}$. New
                    pages pass the picture, and new pictures do not. So it first starts after
                    ${shown(work)}/{shown(1 - top)} = {shown(to_start)}$ on average.

                    Pages go on passing it until it has {small} milliseconds left, and after that nobody can. So from
                    its start it takes ${large - small}/{shown(1 - top)} + {small} = {shown(from_then_on)}$. Add the two
                    parts.
                    """,
            ),
            Number(
                name="picture_response_if_sharing",
                ask="What would it be under processor sharing?",
                value=shared,
                points=1,
                working=rf"""
                    Sharing slows every size by $1/(1 - \rho)$, whatever the distribution, which gives
                    ${large}/{shown(1 - load)}$. So here the pictures {verdict} by SRPT.
                    """,
            ),
        ],
    )


SET = ProblemSet(
    title="Week 9. Who goes first?",
    preface="Read lesson 9 first. An interruption costs nothing. From Problem 2 on, every question is about the steady "
    "state.",
    templates=[three_uploads, express_tray, blood_analyser, pages_and_pictures],
)
