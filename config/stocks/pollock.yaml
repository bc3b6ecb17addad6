# yaml-language-server: $schema=../schemas/stock.json
title: Walleye pollock, eastern Sea of Okhotsk
note: >-
  An example after Babayan et al. (2014). The catch and the published index are theirs;
  the daily reports and the survey are simulated. This is not advice for the real stock.
unit: kt

data:
  reports: {kind: daily_reports, files: data/raw/pollock/simulated_reports/*.csv, unit: t}
  vessels: {kind: vessels, files: data/raw/pollock/simulated_vessels.csv}
  landings: {kind: catch, files: data/raw/pollock/catch.csv, unit: kt}
  published: {kind: index, files: data/raw/pollock/published_index.csv, unit: t/vessel-day}
  hauls: {kind: hauls, files: data/raw/pollock/simulated_survey/hauls.csv}
  catches: {kind: haul_catches, files: data/raw/pollock/simulated_survey/catches.csv}
  strata: {kind: strata, files: data/raw/pollock/simulated_survey/strata.csv}
  lengths: {kind: haul_lengths, files: data/raw/pollock/simulated_survey/lengths.csv}
  ages: {kind: age_samples, files: data/raw/pollock/simulated_survey/ages.csv}

indices:
  cpue:
    method: glm
    data: reports
    species: pollock
    keep:
      month: [3]
      gear: [trawl 251-500, trawl 501-750, trawl 751+]
      target_share: {min: 0.5}
    effort: vessel_day
    unit: t
    bins:
      depth: [100, 200, 300, 400, 500]
      power: [900, 1000, 2500]
    combine: {class_power: [class, power]}
    factors:                              # several sets, families and links: AIC chooses
      - [area, gear, depth]
      - [area, gear, depth, class_power]
    family: [gamma, inverse_gaussian]
    link: [identity, log, inverse]
    gulland: class_power
  survey:                                 # shown in the report; as in the paper, no model fits it
    method: stratified
    hauls: hauls
    catches: catches
    strata: strata
    species: pollock
    catchability: 0.4
    lengths: lengths
    ages: ages
    length_bin: 4

models:
  schaefer:
    method: production
    catch: landings
    indices: [cpue]
    curve: schaefer
    error: process
    objective: squares
    bounds: {k: {max: 3400}}              # the paper's limit, from ecosystem studies
  published:
    method: production
    catch: landings
    indices: [published]
    curve: schaefer
    error: process
    objective: squares
    bounds: {k: {max: 3400}}

advice:
  model: schaefer
  year: 2012
  interim_catch: {2011: 742}
  rule: {kind: logistic, shape: tune}
  # Thirteen years give a wide, skewed Fmsy: on the linear scale its lower limit is near zero.
  targets: {confidence: 0.9, scale: log}

sensitivities:
  fox: {models.schaefer.curve: fox}
  observation_error:
    models.schaefer.error: observation
    models.schaefer.objective: log
    models.schaefer.curve: {grid: [schaefer, fox]}
  starting_biomass:                       # as a share of K; only observation error has a start
    models.schaefer.error: observation
    models.schaefer.objective: log
    models.schaefer.initial_biomass: free
    models.schaefer.bounds.initial_depletion: {grid: [0.4, 0.6, 0.8]}

retrospective: {peels: 5}
uncertainty: {replicates: 1000}
report: {length_unit: cm}
