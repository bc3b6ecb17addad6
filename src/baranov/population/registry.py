"""Each kind of population, by the name under which it is stored."""

from baranov.population.age import AgePopulation
from baranov.population.base import Population
from baranov.population.biomass import BiomassPopulation, StochasticBiomassPopulation
from baranov.population.length import LengthPopulation, MatureMalesPopulation
from baranov.population.seasonal import SeasonalPopulation

POPULATIONS: dict[str, type[Population]] = {
    one.kind: one
    for one in (
        BiomassPopulation,
        StochasticBiomassPopulation,
        AgePopulation,
        SeasonalPopulation,
        LengthPopulation,
        MatureMalesPopulation,
    )
}
