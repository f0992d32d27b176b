"""What was done, in the words of a paper: each step's method, size and source, and the software's versions."""

import math
from collections.abc import Iterator

from episens.report.blocks import Section, Text
from episens.report.methods.references import cited
from episens.report.reading.stored import Stored
from episens.report.wording import count, joined, listing, literal, number
from episens.results.formats import read_json
from episens.study.declarations import DESIGNS, METHODS
from episens.study.inputs.ties import CALIBRATION
from episens.study.sections.calibration import SAMPLERS, Calibration
from episens.study.sections.sensitivity import Sensitivity

LOSSES = {
    "relative": "mean squared relative error",
    "squared": "mean squared error",
    "gaussian": "mean squared error in standard errors",
}
_OPTIMISERS = {
    "least_squares": "bounded trust-region least squares [Branch 1999]",
    "nelder_mead": "the Nelder-Mead simplex [Nelder 1965]",
}
_OPTIMISERS["auto"] = (
    f"{_OPTIMISERS['least_squares']}, continued where it stalled by {_OPTIMISERS['nelder_mead']}"
)
_LIBRARIES = {"SALib": "Herman 2017", "SciPy": "Virtanen 2020", "scikit-learn": "Pedregosa 2011"}


def methods_section(source: Stored) -> Section:
    study = source.study
    text, works = cited(
        joined(
            *(_calibration(source, study.calibration) if study.calibration else ()),
            *_scenarios(source),
            *(_sensitivity(source, study.sensitivity) if study.sensitivity else ()),
            *_decision(source),
            *_published(source),
            *_failures(source),
            _software(source),
        )
    )
    blocks = [
        Text("A draft to adapt. Add your model, your data and the sources of your ranges.", tone="muted"),
        Text(text),
        Text("", "References", points=works),
    ]
    return Section("Methods", blocks, gist="A paragraph for a paper, with sizes, versions and references")


def _averaged(replicates: int) -> str:
    return f"Each parameter set was the mean of {replicates:,} replicate runs." if replicates > 1 else ""


def _calibration(source: Stored, section: Calibration) -> Iterator[str]:
    targets, replicates = source.results.targets, source.study.replicates.calibration
    kinds = list(dict.fromkeys(str(table.likelihood).replace("_", " ") for table in section.targets))
    loss = f"{listing(kinds)} likelihood" if section.likelihood else LOSSES[section.loss]
    data = "the data" if targets is None else count(len(targets), "data point")
    yield (
        f"We calibrated {count(len(section.parameters), 'parameter')} ({listing(list(section.parameters), 12)}) "
        f"to {data} by the {loss}."
    )
    yield _averaged(replicates)
    if emulator := source.calibration.get("emulator"):
        yield (
            f"The search used a Gaussian-process emulator [Rasmussen 2006] of {count(emulator['runs'], 'model run')}, "
            f"placed in {count(emulator['waves'], 'wave')} of history matching [Andrianakis 2015], and was checked "
            f"against runs of the model at the answer, which {'bore' if emulator['good'] else 'did not bear'} it out."
        )
    if section.optimises:
        optima = count(len(source.calibration["optima"]), "distinct optimum", "distinct optima")
        optimiser = section.optimiser_for(bool(source.model.get("stochastic")))
        scored = (
            "those runs" if emulator else f"{count(section.samples, 'Latin hypercube draw')} [McKay 1979]"
        )
        yield (
            f"We scored {scored} and optimised the best "
            f"{len(source.starts):,} by {_OPTIMISERS[optimiser]}. They reached {optima}."
        )
    for name, refit in section.refits.items():
        yield f"The set “{name}” is “{refit.start}” with only {listing(refit.parameters)} fitted."
    if "profile" in section.methods:
        what = "likelihood" if section.likelihood else "of the loss"
        yield f"Each parameter's identifiability and 95% interval came from its profile {what} [Raue 2009]."
    for method in section.sampled:
        yield _sampled(source, section, method)
    if "scenarios" in source.designs or source.study.sensitivity or source.study.ensemble:
        yield _baseline(source)


def _sampled(source: Stored, section: Calibration, method: str) -> str:
    found = read_json(source.results.path / "posterior.json")[method]
    how = "the posterior by sequential Monte Carlo with tempering [Del Moral 2006]"
    if method == "abc":
        how = (
            "an approximate posterior by approximate Bayesian computation with adaptive importance sampling "
            f"[Cornuet 2012], at a tolerance of {number(found['tolerance'])}"
        )
    return joined(
        f"We drew {section.draws:,} samples from {how}, pooling {SAMPLERS} independent samplers "
        f"({count(found['runs'], 'model run')}; effective sample size {found['effective_draws']:,}).",
        "" if found["converged"] else "Sampling stopped at its limit of runs, before it had converged.",
    )


def _baseline(source: Stored) -> str:
    if source.study.ensemble == "posterior":
        draws = count(source.projected_draws, "posterior draw")
        return f"Projections are medians with 95% credible intervals over {draws}."
    if source.study.ensemble:
        fits = count(source.projected_draws, "distinct good fit")
        return f"Projections are those of the best fit, with their range over {fits}."
    baseline = source.calibration["baseline"]
    which = "the best fit" if baseline == source.calibration["best"] else f"the set “{baseline}”"
    refits = source.study.calibration.refits if source.study.calibration else {}
    which += "".join(
        f" (at “{name}” in {count(len(refit.scenarios), 'scenario')})"
        for name, refit in refits.items()
        if refit.scenarios
    )
    return f"Further analyses held these parameters at {which}, so they leave out the uncertainty of the fit."


def _scenarios(source: Stored) -> Iterator[str]:
    study = source.study
    if not study.all_scenarios:
        return
    ran = f"We ran {count(len(study.all_scenarios), 'scenario')}"
    if study.ensemble:
        yield f"{ran} on the same sets of calibrated values, and took their differences set by set."
    elif study.replicates.scenarios > 1:
        yield (
            f"{ran} {study.replicates.scenarios:,} times each with common random seeds, and report means and paired "
            "differences with Student's 95% Monte Carlo intervals."
        )
    else:
        yield f"{ran}."


def _sensitivity(source: Stored, section: Sensitivity) -> Iterator[str]:
    varied = count(len(section.parameters), "input")
    place = f" in the scenario “{source.labels.case(section.scenario)}”" if section.scenario else ""
    joint = ", and the calibrated parameters as one group" * (CALIBRATION in section.tabled)
    yield f"For the sensitivity analysis we varied {varied}{joint}{place}."
    if section.groups:
        yield f"Some were analysed together, in {count(len(section.groups), 'group')}."
    if section.correlations:
        pairs = [f"{' and '.join(link.between)}, {link.rho:g}" for link in section.correlations]
        yield f"Rank correlations ({'; '.join(pairs)}) were imposed by reordering [Iman 1982]."
    if source.study.constraints:
        yield f"Draws were restricted to {listing(source.study.constraints)}."
    for design in section.designs:
        size, points = section.size(design), section.size(design) * section.block(design)
        drawn = f"{size:,} {DESIGNS[design].counted}" + " [McKay 1979]" * (design == "lhs")
        if design == "lhs" and section.design:
            drawn = f"{size:,} parameter sets supplied in {section.design.file}"
        drawn += f" on {section.levels} levels" * bool(DESIGNS[design].steps)
        drawn += f" ({points:,} parameter sets)" * (points != size)
        methods = [m for m in section.decomposing if section.design_of(m) == design]
        if direct := [method for method in methods if method not in section.emulated]:
            yield f"From {drawn} we estimated {_named(section, direct)}."
        if emulated := [method for method in methods if method in section.emulated]:
            yield (
                f"To {'the same runs' if direct else drawn} we fitted a Gaussian-process emulator of each output "
                f"[Rasmussen 2006]{_emulated(source)}, and from it estimated {_named(section, emulated)}, with "
                "intervals that include the emulator's own uncertainty."
            )
    yield _averaged(source.study.replicates.sensitivity)
    if source.study.ensemble == "fits":
        yield "The analysis was repeated at each distinct good fit."
    if section.precision:
        yield f"These sizes were reached by doubling, aiming at intervals no wider than {literal(section.precision)}."
    if set(section.decomposing).difference(section.emulated):
        most = "up to " * any(METHODS[method].slow for method in section.decomposing)
        yield f"Bootstrap 95% intervals used {most}{section.resamples:,} resamples."


def _named(section: Sensitivity, methods: list[str]) -> str:
    names = [METHODS[method].described or METHODS[method].heading for method in methods]
    pairs = ["second-order Sobol indices [Saltelli 2002]"] * (section.second_order and "sobol" in methods)
    return listing([*names, *pairs], len(METHODS) + 1)


def _emulated(source: Stored) -> str:
    shares = [check["explained"] for check in source.diagnostics.get("emulators", [])]
    if not (shares := [share for share in shares if share is not None]):
        return ""
    least = "at least " * (len(shares) > 1)
    return f", which explained {least}{math.floor(1000 * min(shares)) / 10}% of the variance of held-out runs"


def _decision(source: Stored) -> Iterator[str]:
    if (decision := source.study.decision) and (found := source.diagnostics.get("decision")):
        yield (
            f"We compared {count(len(decision.options), 'option')} by their expected {decision.benefit} over the same "
            f"{count(found['draws'], 'draw')}, from which we estimated the expected value of perfect information and, "
            "by penalised regression, of partial perfect information about each input [Strong 2014]."
        )


def _published(source: Stored) -> Iterator[str]:
    if (assumed := source.study.assumptions) and source.study.published:
        yield (
            f"Each of {count(len(source.study.published), 'published figure')} was compared with our value, and with "
            f"the central 95% of its values over {count(assumed.samples, 'Latin hypercube draw')} of "
            f"{count(len(assumed.parameters), 'assumed input')}."
        )


def _failures(source: Stored) -> Iterator[str]:
    statuses = [source.columns(design, ["status"])["status"] for design in source.designs]
    if failed := sum(int((status != "ok").sum()) for status in statuses):
        yield f"{failed:,} of {sum(map(len, statuses)):,} runs failed and were left out."


def _software(source: Stored) -> str:
    packages, section = source.results.provenance.get("packages", {}), source.study.sensitivity

    def versioned(name: str) -> str:
        return joined(name, packages.get(name.lower(), ""))

    used = {"SciPy"}
    if section:
        used |= {METHODS[method].library for method in section.decomposing}
        used |= {"scikit-learn"} if section.emulated else set()
    if source.study.calibration and source.calibration.get("emulator"):
        used.add("scikit-learn")
    libraries = [f"{versioned(name)} [{work}]" for name, work in _LIBRARIES.items() if name in used]
    tools = listing([f"{versioned('Snakemake')} [Mölder 2021]", *libraries])
    return (
        f"The analysis ran in {versioned('episens')} on {versioned('Python')}, with {tools}, "
        f"from the random seed {literal(source.study.seed)}."
    )
