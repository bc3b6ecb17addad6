"""Each kind of population, by the name under which it is stored."""

from baranov.population.base import Population
from baranov.population.biomass import BiomassPopulation

POPULATIONS: dict[str, type[Population]] = {BiomassPopulation.kind: BiomassPopulation}
