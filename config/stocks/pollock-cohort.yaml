# yaml-language-server: $schema=../schemas/stock.json
title: Walleye pollock, eastern Sea of Okhotsk, by age
note: >-
  An example after Babayan et al. (2006). The catch at age, weights and maturity are reconstructed
  from their results, and the total catch is theirs; the CPUE, the egg survey and the discards are
  simulated. It shows the method, and neither tests it nor is advice for the real stock.
unit: kt

data:
  caught: {kind: by_age, files: data/raw/pollock-cohort/reconstructed_catch_at_age.csv, unit: millions}
  discarded: {kind: by_age, files: data/raw/pollock-cohort/simulated_discards.csv, unit: millions}
  weights:
    kind: by_age
    files: data/raw/pollock-cohort/reconstructed_biology.csv
    columns: {value: weight_kg}
    unit: kg
  maturity:
    kind: by_age
    files: data/raw/pollock-cohort/reconstructed_biology.csv
    columns: {value: maturity}
  landings: {kind: catch, files: data/raw/pollock-cohort/published_summary.csv, unit: kt}
  cpue: {kind: index, files: data/raw/pollock-cohort/simulated_cpue.csv, unit: t/vessel-day}
  eggs: {kind: index, files: data/raw/pollock-cohort/simulated_egg_survey.csv, unit: kt}

models:
  isvpa:
    method: isvpa
    catch_at_age: caught
    discards: discarded
    catch: landings
    stock_weights: weights
    maturity: maturity
    m: 0.07
    fbar: [6, 20]
    fishable_from: 4
    indices:
      cpue: {measures: cpue}              # spread over the ages as the catch is
      eggs: {measures: ssb, scale: absolute}
    version: catch_controlled
    selectivity_from: 1990
    catch_loss: median
    weighting: equal_scale
    recruitment: {curve: ricker, error: normal, leave_out: [2002, 2003]}
    forecast: {selectivity_years: 5, biology_years: all, replace_recruits: 1}

advice:
  year: 2004
  rule: linear

sensitivities:
  m: {models.isvpa.m: {grid: [0.1, 0.2]}}
  no_discards: {models.isvpa.discards: null}

retrospective: {peels: 5, replicates: 200}
uncertainty: {replicates: 1000}
