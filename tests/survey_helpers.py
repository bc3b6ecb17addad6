"""Small surveys, written as the tables that a user would have."""

from dataclasses import dataclass

from helpers import read

from baranov.indices.survey.index import survey_index
from baranov.report.findings import retold
from baranov.report.language import speaking
from baranov.settings.indices import StratifiedIndex

KINDS = {
    "hauls": "hauls",
    "catches": "haul_catches",
    "strata": "strata",
    "lengths": "haul_lengths",
    "ages": "age_samples",
}


def estimate(tables, **settings):
    return survey_index(
        tables, StratifiedIndex(method="stratified", **{key: key for key in tables}, **settings)
    )


@dataclass
class Outcome:
    """An index, with the tables behind it and the warnings of both."""

    ingested: dict
    result: object

    @property
    def tables(self):
        return {key: source.table for key, source in self.ingested.items()}

    @property
    def values(self):
        return self.result.series["value"].tolist()

    @property
    def warnings(self):
        summaries = [*(source.summary for source in self.ingested.values()), self.result.summary]
        return [text for summary in summaries for text in summary["warnings"]]

    def warns(self, words):
        """Say whether a warning has the words, and check that each sentence has its Russian."""
        found = [text for text in self.warnings if words in text]
        with speaking("ru"):
            assert not [text for text in found if " the " in retold(text).lower()]
        return bool(found)


def survey(folder, texts, kinds=KINDS, unit="t", **settings):
    ingested = {}
    for key, text in texts.items():
        (folder / f"{key}.csv").write_text(text, encoding="utf-8")
        ingested[key] = read(folder / f"{key}.csv", kinds[key], unit)
    tables = {key: source.table for key, source in ingested.items()}
    return Outcome(ingested, estimate(tables, **settings))


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)
