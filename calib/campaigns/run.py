"""A campaign: many cases fitted apart or jointly, and the laws of temperature through them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import cast, get_args

from calib.campaigns import store
from calib.campaigns.characterise import characterise, predicting
from calib.campaigns.claims import claim_names, other_materials
from calib.campaigns.fits import fit_apart, fit_together
from calib.campaigns.outcome import Campaign
from calib.campaigns.refining import adopt, barred_causes, refine_apart
from calib.campaigns.runs import Run, Source, gather
from calib.campaigns.sharing import Sharing, read_scopes
from calib.campaigns.workers import Outcome, Task, Workers, workers
from calib.case import Case, Kind, Material
from calib.core import InputError, check_writable, suggest, working
from calib.core.files import discard_unfinished
from calib.result import Result
from calib.result.owner import set_owner


def campaign(
    cases: Source | Iterable[Source],
    out: str | Path,
    *,
    share: str | Iterable[str] = (),
    law: str = "linear",
    materials: str | Iterable[str] = (),
    hold_out: str | Iterable[str] = (),
    refine: bool = False,
    mcmc: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    pressure_unit: str = "m",
    figure_width: str | None = None,
) -> Campaign:
    """Fit the cases, and write their results, summary.csv, the material files and a report into `out`.

    A run that breaks is recorded in `failures`. One that `out` already holds, unchanged, is not fitted again.

    Args:
        cases: Case files, patterns with wildcards, or cases.
        out: The folder for all results.
        share: "NAME" for one value in all runs of a material, "NAME:temperature" for one at each
            temperature, "NAME:law" for values that follow `law`.
        law: "linear" or "arrhenius".
        materials: Words, one of which stands in each case's file name, title or folder.
        hold_out: Runs, by name or by temperature, to leave out of the laws and then predict.
        refine: First add to each case the effects that its record shows, but for more creep elements.
        mcmc: Sample each posterior, in place of least squares. A campaign that was stopped resumes its chains.
        seed: Seeds the sampler.
        jobs: Local processes; the default is one for each core.
        scheduler: The address of a Dask scheduler, to use in their place.
        progress: Show how far it has come. The default is to do so in a terminal or a notebook.
            Elsewhere, True prints a line on standard error for each fit that ends.
        pressure_unit: That of the figures, such as "bar" or "kPa". The data files stay in SI.
        figure_width: "single" (89 mm), "double" (183 mm), or like "120 mm".

    Returns:
        The `results`, `materials`, `predictions` and `failures`, each by name.

    Raises:
        InputError: An argument cannot be used, `out` cannot be written, or the scheduler cannot be reached.
    """
    from calib.output.look import Look

    look = Look.of(pressure_unit, figure_width)
    if law.lower() not in get_args(Kind):
        raise InputError(f'law: "{law}" is unknown. {suggest(law, get_args(Kind))}')
    for name, number, least in (("seed", seed, 0), ("jobs", 1 if jobs is None else jobs, 1)):
        if not isinstance(number, Integral) or number < least:
            raise InputError(f"{name}: {number!r} will not do. Give a whole number, {least} or more.")
    kind, out = cast(Kind, law.lower()), Path(out)
    given = gather([cases] if isinstance(cases, Source) else cases, _words(materials), _words(hold_out))
    # Nothing that is worked out may depend on the order of the cases.
    runs = sorted(given, key=lambda run: run.name)
    sharing = Sharing(read_scopes(_words(share), runs), kind, {})
    inputs = [path for run in runs for path in run.inputs]
    check_writable(out, inputs, ("summary.csv", "report.html"))
    claim_names(runs, out)

    with _resumable(runs, out):
        with working("Running the campaign", progress), workers(jobs, scheduler) as pool:
            do = _Desk(pool, out, inputs, local=scheduler is None).do
            if refine:
                _refine(runs, barred_causes(sharing.scopes), do)
            _fit(runs, sharing, int(seed) if mcmc else None, do)
            found, diagnostics = characterise(runs, kind)
            _predict(runs, found, do)
        conflicts = (c for r in runs if r.result for c in r.result.warnings if c.code == "shared-conflict")
        warnings = (*dict.fromkeys(conflicts), *diagnostics, *other_materials(found, out))
        outcome = Campaign(tuple(given), found, warnings)
        outcome._save(out, inputs, look)
    return outcome


@contextmanager
def _resumable(runs: list[Run], out: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as stop:
        for run in runs:
            discard_unfinished(out / run.name, ".npz")  # a checkpoint that a worker was writing
        stop.add_note(f"Run the same again to resume: the finished fits and any checkpoints stay in {out}.")
        raise


def _words(given: str | Iterable[str]) -> list[str]:
    items = [given] if isinstance(given, str | Path) else given
    return list(dict.fromkeys(w.strip() for item in items for w in str(item).split(",") if w.strip()))


@dataclass(frozen=True)
class _Job:
    task: Task
    runs: Sequence[Run]
    # The field of each run that takes the result. Any but "result" has a subfolder of that name.
    role: str
    mark: str


def _single(run: Run, case: Case, seed: int | None, role: str) -> _Job:
    task = Task(fit_apart, {run.name: case}, {"seed": seed})
    return _Job(task, [run], role, store.case_fingerprint(case, seed))


def _refine(runs: list[Run], barred: list[str], do: Callable[[list[_Job]], None]) -> None:
    jobs = []
    for run in runs:
        with suppress(InputError):  # which the fit then meets, and records
            if run.case:
                mark = store.fingerprint(store.case_fingerprint(run.case, None), barred)
                jobs.append(
                    _Job(Task(refine_apart, {run.name: run.case}, {"barred": barred}), [run], "refined", mark)
                )
    do(jobs)
    adopt(runs)


def _fit(runs: list[Run], sharing: Sharing, seed: int | None, do: Callable[[list[_Job]], None]) -> None:
    jobs = []
    for run in runs:
        joins = bool(sharing.scopes) and not run.held_out
        try:
            if run.case:
                jobs.append(_single(run, run.case, None if joins else seed, "alone" if joins else "result"))
        except InputError as error:
            run.reason = str(error)
    do(jobs)

    jobs, waiting = [], [run for run in runs if run.alone]
    for material in dict.fromkeys(run.material for run in waiting):
        members = [run for run in waiting if run.material == material]
        alone = {run.name: replace(run.alone, traces={}, curves={}) for run in members if run.alone}
        plan = replace(sharing, series={run.name: run.series for run in members})
        options = {"seed": seed, "alone": alone, "sharing": plan}
        task = Task(fit_together, {name: result.case for name, result in alone.items()}, options)
        marks = [(name, result.run["fingerprint"]) for name, result in alone.items()]
        # The law matters to the fit only where something follows it.
        law = plan.law if "law" in plan.scopes.values() else None
        mark = store.fingerprint(marks, plan.scopes, plan.series, law, seed)
        jobs.append(_Job(task, members, "result", mark))
    do(jobs)
    for run in runs:
        run.alone = run.alone or run.result


def _predict(runs: list[Run], materials: dict[str, Material], do: Callable[[list[_Job]], None]) -> None:
    jobs = []
    for run in runs:
        if run.held_out and run.result and run.series in materials:
            try:
                jobs.append(_single(run, predicting(run, materials[run.series], runs), None, "predicted"))
            except InputError as error:
                run.reason = str(error)
    do(jobs)


@dataclass(frozen=True)
class _Desk:
    """Hands out the jobs that are not finished already, and saves each result as it comes back."""

    pool: Workers
    out: Path
    inputs: list[Path]
    # Whether the workers can write into `out`. Those of a cluster may have another disk.
    local: bool

    def do(self, jobs: list[_Job]) -> None:
        due = [job for job in jobs if not self._recall(job)]
        with working("Fits done") as task:
            task.reach(0, len(due))
            for done, (number, outcome) in enumerate(self.pool(list(map(self._with_checkpoint, due))), 1):
                self._take(job := due[number], outcome)
                task.reach(done)
                what = f"{len(job.runs)} runs jointly" if job.runs[1:] else repr(job.runs[0].name)
                verb = job.role.capitalize() if job.role in ("predicted", "refined") else "Fitted"
                verb = "Failed" if job.runs[0].reason else verb
                task.display.say(f"{verb} {what} ({done} of {len(due)})")

    def _take(self, job: _Job, outcome: Outcome) -> None:
        for run in job.runs:
            run.reused = False
            if isinstance(outcome, str):
                run.reason = outcome
            else:
                self._keep(run, job, outcome[run.name])
        if not isinstance(outcome, str) and not any(run.reason for run in job.runs):
            for spent in filter(None, {result.spent_checkpoint for result in outcome.values()}):
                with suppress(OSError):
                    spent.unlink()

    def _with_checkpoint(self, job: _Job) -> Task:
        """A joint fit's checkpoint lies with its first run."""
        folder = self._folder(job.runs[0], job.role).absolute() if self.local else None
        return replace(job.task, options={**job.task.options, "checkpoint": folder})

    def _recall(self, job: _Job) -> bool:
        for run in job.runs:
            case, other = job.task.cases[run.name], "result" if job.role == "alone" else "alone"
            if result := store.find(self._folder(run, job.role), job.mark):
                setattr(run, job.role, replace(result, case=result.case.with_inputs_of(case)))
            # A separate fit changes its place when sharing is turned on or off.
            elif result := store.find(self._folder(run, other), job.mark):
                self._keep(run, job, replace(result, case=case))
        if all(getattr(run, job.role) for run in job.runs):
            return True
        for run in job.runs:
            setattr(run, job.role, None)
        return False

    def _keep(self, run: Run, job: _Job, result: Result) -> None:
        if job.role == "result" and run.refined:
            result = replace(
                result, details=result.details | {"refinement": run.refined.details["refinement"]}
            )
        try:
            setattr(run, job.role, store.keep(result, self._folder(run, job.role), job.mark, self.inputs))
            if run.file:
                set_owner(self.out / run.name, run.file)
        except InputError as error:
            run.reason = str(error)

    def _folder(self, run: Run, role: str) -> Path:
        return self.out / run.name / ("" if role == "result" else role)
