"""The jobs that test a stock's models: peels, probes, sensitivities, and their two pages."""

from dataclasses import dataclass, field
from typing import Any

from baranov.errors import InputError, InputErrors, SettingError
from baranov.ingest.files import raw_files
from baranov.settings.diagnostics import Retrospective
from baranov.settings.overrides import Override, in_words
from baranov.settings.stock import INDEX_RULE, Stock
from baranov.workflow.assessment import Assessment
from baranov.workflow.job import Job


@dataclass
class TestedAssessment(Assessment):
    sensitivities: list[tuple[Override, Stock]] = field(default_factory=list)
    language: str = "en"

    @property
    def title(self) -> str:
        return self.settings.title or self.name

    def _heading(self) -> dict[str, Any]:
        """What every page needs of the settings. The indices tell which terms name vessels."""
        indices = {name: index.plain() for name, index in self.settings.indices.items()}
        own = {"title": self.title, "unit": self.settings.unit, "language": self.language}
        return own | {"indices": indices}

    def _private_files(self) -> dict[str, str]:
        """The tables whose vessels a page must not name."""
        names = self.settings.names_of_kind("daily_reports or vessels")
        files = {f"private/{name}": self.outputs("ingest", name)["table"] for name in names}
        return {} if self.settings.report.show_vessels else files

    def _variant(self, stock: Stock) -> Assessment:
        return Assessment(self.name, self.settings_file, stock, self.seed, self.raw)

    def _unchanged_files(self, variant: Assessment) -> set[str]:
        """The results that the variant would make just as the base run does."""
        files: set[str] = set()
        for key, job in variant.jobs.items():
            if (
                job.stage != "advise"
                and job == self.jobs.get(key)
                and files >= set(job.inputs.values())
            ):
                files.update(job.outputs.values())
        return files

    def _add_variant(
        self,
        key: tuple[str, str, str],
        variant: Assessment,
        shared: set[str],
        base: dict[str, str],
        **settings: Any,
    ) -> Job:
        """`shared` are the base run's files that it may use, and `base` those that it must read."""
        wanted = [
            *variant.results_of(variant.settings.subject).values(),
            *variant.advice_file().values(),
        ]
        steps = variant.jobs_behind(wanted, shared)
        used = sorted(
            shared.intersection([*wanted, *(p for step in steps for p in step.inputs.values())])
        )
        return self._add(
            *key,
            settings={"stock": variant.settings.plain(), "seed": self.seed, **settings},
            inputs={f"shared/{path}": path for path in used}
            | {f"base/{role}": path for role, path in base.items()},
            raw_digests={
                file: digest for step in steps for file, digest in step.raw_digests.items()
            },
        )

    def _files_of(self, *stages: str) -> set[str]:
        return {
            path
            for job in self.jobs.values()
            if job.stage in stages
            for path in job.outputs.values()
        }

    def _retrospective_of(self, model: str) -> Retrospective:
        """A method that fits no data has none to take off."""
        is_fitted, asked = self.settings.models[model].fits_data, self.settings.retrospective
        return asked if is_fitted else asked.model_copy(update={"peels": 0})

    def _peel_files(self, model: str) -> dict[str, str]:
        peels = range(1, self._retrospective_of(model).peels + 1)
        return {f"peel/{n}": self.jobs["peel", model, str(n)].outputs["runs"] for n in peels}

    def _add_peels(self, model: str) -> None:
        retrospective = self._retrospective_of(model)
        stock = self.settings.narrowed_to(model, with_advice=model == self.settings.main_model)
        changes: dict[str, Any] = {"retrospective": Retrospective(tacs=retrospective.tacs)}
        if stock.advice and retrospective.replicates is not None:
            changes["uncertainty"] = stock.uncertainty.model_copy(
                update={"replicates": retrospective.replicates}
            )
        variant = self._variant(stock.model_copy(update=changes))
        base = self.fit_results(model)
        base |= {f"index/{name}": self.outputs("index", name)["series"] for name in stock.indices}
        for peel in range(1, retrospective.peels + 1):
            self._add_variant(("peel", model, str(peel)), variant, self._files_of("ingest"), base)

    def _add_review(self, model: str) -> None:
        self._add_peels(model)
        diagnostics, fit = self.settings.diagnostics, self.jobs["fit", model, ""]
        settings = {
            "model": fit.settings["model"],
            "seed": self.seed,
            "jitters": diagnostics.jitters,
        }
        settings |= {
            "self_tests": diagnostics.self_tests,
            "with_intervals": self.settings.uncertainty.replicates != 0,
        }
        probe = self._add(
            "probe",
            model,
            section=fit.section,
            settings=settings,
            inputs=fit.inputs | self._fit_files(model),
        )
        inputs = {"fit_health": self.outputs("summarise", model)["fit_health"]}
        inputs |= (
            {"probe_checks": probe.outputs["probe_checks"]}
            | self._fit_files(model)
            | self._peel_files(model)
        )
        self._add(
            "review",
            model,
            settings={"retrospective": self._retrospective_of(model).plain()},
            inputs=inputs,
        )

    def _add_retrospective_page(self) -> None:
        main, inputs = self.settings.main_model, self._private_files()
        models = sorted(self.settings.models, key=lambda name: name != main)
        for model in models:
            own = (
                self._fit_files(model)
                | self._peel_files(model)
                | (self.advice_file() if model == self.settings.subject else {})
            )
            shown = self.outputs("review", model) | {
                "series": self.outputs("summarise", model)["series"]
            }
            own |= {f"shown/{role}": path for role, path in shown.items()}
            inputs |= {f"models/{model}/{role}": path for role, path in own.items()}
        settings = {"models": models, "retrospective": self.settings.retrospective.plain()}
        self._add("retrospective_page", settings=self._heading() | settings, inputs=inputs)

    def _add_sensitivity(self, name: str, label: str, stock: Stock, model: str) -> Job:
        if ("sensitivity", name, "") in self.jobs:
            raise InputError(
                self.settings_file, f"two runs would be called {name}", "Rename that sensitivity"
            )
        variant = self._variant(stock.narrowed_to(model, with_advice=True))
        return self._add_variant(
            ("sensitivity", name, ""), variant, self._unchanged_files(variant), {}, label=label
        )

    def _subjects(self, stock: Stock) -> list[str]:
        """The main model, unless the sensitivity touches only others."""
        variant = self._variant(stock)
        unchanged = self._unchanged_files(variant)
        touched = [
            name
            for name in [*stock.models, *[INDEX_RULE] * stock.advises_by_index]
            if not unchanged.issuperset(variant.results_of(name).values())
        ]
        is_main = stock.subject in touched or stock.subject != self.settings.subject
        return [stock.subject] if is_main or not touched else touched

    def _refuse_absent_files(self, override: Override, stock: Stock) -> None:
        for name, source in stock.data.items():
            if source != self.settings.data.get(name):
                try:
                    raw_files(source.all_files)
                except SettingError as error:
                    section = f"sensitivities.{override.sensitivity}: data.{name}"
                    raise InputErrors([error.located(self.settings_file, section)]) from None

    def _add_sensitivities(self) -> None:
        main, jobs = self.settings.subject, []
        for model in (name for name in self.settings.models if name != main):
            jobs.append(
                (
                    self._add_sensitivity(f"model-{model}", f"model {model}", self.settings, model),
                    {"kind": "model"},
                )
            )
        for override, stock in self.sensitivities:
            self._refuse_absent_files(override, stock)
            changes = "; ".join(
                f"{path}: {in_words(value)}" for path, value in override.changes.items()
            )
            subjects = self._subjects(stock)
            for model in subjects:
                is_main = model == stock.subject
                name = override.name if len(subjects) == 1 else f"{override.name}-{model}"
                suffix = "" if is_main else f" (model {model})"
                entry = {
                    "kind": "sensitivity",
                    "group": override.sensitivity + suffix,
                    "changes": changes,
                }
                job = self._add_sensitivity(name, override.label + suffix, stock, model)
                jobs.append((job, entry | {"against": main if is_main else model}))
        if self.settings.diagnostics.leave_one_out and main != INDEX_RULE:
            variant = self._variant(self.settings.narrowed_to(main, with_advice=True))
            shared, base = (
                self._files_of("ingest", "index", "removals"),
                {"fit": self.outputs("fit", main)["fit"]},
            )
            jobs.append(
                (
                    self._add_variant(("leave_out", main, ""), variant, shared, base),
                    {"kind": "without"},
                )
            )
        inputs = {f"runs/{job.label}": job.outputs["runs"] for job, _ in jobs}
        self._add(
            "sensitivity_page",
            settings=self._heading()
            | {"has_models": bool(self.settings.models)}
            | {"model": main, "entries": {job.label: entry for job, entry in jobs}},
            inputs=inputs | self.results_of(main) | self.advice_file() | self._private_files(),
        )
