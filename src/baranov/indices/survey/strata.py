"""Puts each haul in its stratum, and lists the strata of each year."""

import numpy as np
import pandas as pd

from baranov.errors import SettingError, listing, rounded
from baranov.indices.selection import Selection
from baranov.indices.survey.amounts import first_place
from baranov.indices.survey.limits import first_overlap, fitting_strata, with_limits
from baranov.indices.survey.redrawing import carry_over, date_redrawn_strata
from baranov.ingest.strata import DIMENSIONS, year_ranges
from baranov.labels import label_key
from baranov.settings.indices import StratifiedIndex
from baranov.tables import Table

ONE_STRATUM = "all"
_AREA_CHANGE_WORTH_A_WARNING = 0.02
_MOST_SHARE_OUTSIDE_LIMITS = 0.5


def one_stratum(hauls: pd.DataFrame) -> pd.DataFrame:
    """Return the strata of each year for a survey that has no table of strata."""
    years = np.sort(hauls["year"].unique())
    return pd.DataFrame({"year": years, "stratum": ONE_STRATUM, "region": ONE_STRATUM, "area": 1.0})


class Stratification:
    """Hauls get their strata before the filters, which may name them, and are judged after."""

    def __init__(self, hauls: pd.DataFrame, table: Table, settings: StratifiedIndex) -> None:
        strata = table.rows.assign(stratum=table.rows["stratum"].astype(str))
        regions = strata.reindex(columns=["region"])["region"].astype(object)
        strata["region"] = regions.fillna(strata["stratum"]).astype(str)
        self.strata, self.settings = strata.join(year_ranges(strata)), settings
        self.given = hauls.reindex(columns=["stratum"])["stratum"].astype(object)
        names = {label_key(name): name for name in strata["stratum"]}
        self.names = self.given.map(label_key, na_action="ignore").map(names).astype(object)
        self.has_limits = len(with_limits(strata)) > 0
        self.by_limits_alone = settings.stratify_by == "limits" or (
            settings.stratify_by is None and self.has_limits and self.names.isna().all()
        )
        self.warnings = []
        if self.by_limits_alone:
            self._refuse_lack_of_limits(hauls)
            if self.given.notna().any() and not settings.stratify_by and "record" not in hauls:
                self.warnings.append(
                    "The table of strata has none of the strata that the hauls name, so the hauls "
                    "are assigned by depth and position. Confirm that with stratify_by: limits."
                )
            self.given = self.names = pd.Series(np.nan, hauls.index, dtype=object)
        self.named_hauls = pd.DataFrame({"year": hauls["year"], "stratum": self.names})
        self.warnings += carry_over(self.strata, self.named_hauls)
        self.fits = pd.DataFrame({"row": -1, "rival": -1}, hauls.index)
        if self.has_limits and settings.stratify_by != "name":
            self.fits = fitting_strata(hauls, with_limits(self.strata))
        fitted = self.fits["row"].where(self.fits["rival"] < 0).map(strata["stratum"])
        self.names = self.names.mask(self.given.isna(), fitted)

    def labelled(self, hauls: pd.DataFrame) -> pd.DataFrame:
        """Return the hauls with the strata that a filter can choose among."""
        if not (self.by_limits_alone or "stratum" in hauls):
            remedy = (
                "Name its header under `columns`, or give the strata limits as plain numbers, "
                "such as min_depth in metres or min_latitude in decimal degrees"
            )
            if self.has_limits:
                remedy = "Name its header under `columns`, or remove stratify_by"
            raise SettingError("strata", "the hauls have no column 'stratum'", remedy)
        return hauls.assign(stratum=self.given.fillna(self.names).astype("category"))

    def leave_out_unplaced(self, selection: Selection) -> list[str]:
        """Leave out the hauls that have no stratum, and refuse those with a wrong one."""
        hauls, warnings = selection.rows, list(self.warnings)
        if len(unknown := self.given[self.names.isna() & selection.kept].dropna().unique()):
            remedy = "Add those strata, or leave their hauls out with `keep`"
            if self.has_limits:
                remedy += ", or assign all hauls by the limits with stratify_by: limits"
            cause = f"some hauls lie in strata that have no area: {listing(unknown)}"
            raise SettingError("strata", cause, remedy)
        lacking = self.names.isna() & selection.kept
        if self.by_limits_alone:
            warnings += self._judge_overlaps(hauls, lacking)
            selection.leave_out(lacking, "the haul fits the limits of no stratum", "strata")
            if lacking.any():
                warnings.append(
                    f"{lacking.sum()} hauls fit the limits of no stratum, and are left out; "
                    f"the first is in {first_place(hauls[lacking])}."
                )
            return warnings
        selection.leave_out(lacking, "the haul has no stratum", "strata")
        if lacking.any():
            warnings.append(f"{lacking.sum()} hauls have no stratum, and are left out.")
        if count := (self.given.isna() & selection.kept).sum():
            warnings.append(f"{count} hauls name no stratum, and are assigned by the limits.")
        return warnings + self._disagreement_with_limits(selection)

    def by_year(self, hauls: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        """Return the stratum, region and area of each stratum in each year of the kept hauls."""
        strata = self.strata.copy()
        if "stratum" in self.settings.keep:
            strata = strata[strata["stratum"].isin(hauls["stratum"])]
        warnings = []
        if not self.by_limits_alone:
            # Years that a filter leaves out can still show when the strata were redrawn.
            other_years = self.named_hauls[~self.named_hauls["year"].isin(hauls["year"])]
            history = pd.concat([hauls[["year", "stratum"]], other_years.dropna()])
            warnings = date_redrawn_strata(strata, history)
        years = pd.DataFrame({"year": np.sort(hauls["year"].unique())})
        table = years.merge(strata[["stratum", "region", "area", "first", "last"]], how="cross")
        table = table[table["year"].between(table.pop("first"), table.pop("last"))]
        holding = pd.MultiIndex.from_frame(table[["year", "stratum"]])
        if len(out := hauls[~pd.MultiIndex.from_frame(hauls[["year", "stratum"]]).isin(holding)]):
            cause = (
                f"the haul in {first_place(out)} lies in stratum {out['stratum'].iloc[0]}, which "
                f"does not hold in {out['year'].iloc[0]} ({len(out)} hauls are like this)"
            )
            remedy = "Give the stratum a row for that year, or correct the haul's stratum"
            raise SettingError("strata", cause, remedy)
        areas = table.groupby("year")["area"].sum()
        if len(changes := areas.index[areas.pct_change().abs() > _AREA_CHANGE_WORTH_A_WARNING]):
            warnings.append(
                f"The area of all strata changes in {listing(changes)}, and ranges from "
                f"{rounded(areas.min())} to {rounded(areas.max())} km², so the years do not "
                "cover the same ground."
            )
        return table.reset_index(drop=True), warnings

    def _refuse_lack_of_limits(self, hauls: pd.DataFrame) -> None:
        if not self.has_limits:
            remedy = "Give them columns such as min_depth and max_depth, or remove this key"
            raise SettingError("stratify_by", "the strata have no limits", remedy)
        for name in DIMENSIONS:
            if name not in hauls and {f"min_{name}", f"max_{name}"} & set(self.strata):
                cause = f"the strata have limits of {name}, and the hauls give no {name}"
                raise SettingError("strata", cause, f"Give each haul its {name}, or its stratum")

    def _judge_overlaps(self, hauls: pd.DataFrame, lacking: pd.Series) -> list[str]:
        if (is_shared := lacking & (self.fits["rival"] >= 0)).any():
            both = self.strata.loc[self.fits[is_shared].iloc[0].tolist()]
            cause = (
                f"the strata {both['stratum'].iloc[0]} ({first_place(both)}) and "
                f"{both['stratum'].iloc[1]} ({first_place(both.iloc[1:])}) overlap, and the haul "
                f"in {first_place(hauls[is_shared])} fits both"
            )
            remedy = "Give them limits, or a first_year and last_year, that do not overlap"
            raise SettingError("strata", cause, remedy)
        if pair := first_overlap(with_limits(self.strata)):
            names = self.strata["stratum"]
            return [
                f"The limits of the strata {names[pair[0]]} and {names[pair[1]]} overlap, "
                "so their areas may count the same ground twice."
            ]
        return []

    def _disagreement_with_limits(self, selection: Selection) -> list[str]:
        """The codes of a DATRAS file may match the names of other strata by chance."""
        fitted = self.fits["row"].where(self.fits["rival"] < 0).map(self.strata["stratum"])
        limited = self.names.isin(with_limits(self.strata)["stratum"]) & selection.kept
        count = (limited & fitted.notna() & (fitted != self.names)).sum()
        if not count or count < _MOST_SHARE_OUTSIDE_LIMITS * limited.sum():
            return []
        return [
            f"{count} hauls name one stratum and fit the limits of another; the name is used. "
            "Choose with the setting `stratify_by`."
        ]
