# yaml-language-server: $schema=../schemas/stock.json
title: Northern shrimp, Barents Sea
note: >-
  An example after Bakanev (2020), with the paper's survey index, CPUE, Russian catch and priors.
  The international catch is not printed there, so this shows the method and does not repeat the
  ICES assessment. It is not advice for the real stock.
unit: kt

data:
  landings: {kind: catch, files: data/raw/shrimp/catch_*.csv, unit: kt}
  survey: {kind: index, files: data/raw/shrimp/survey.csv, unit: kt}
  cpue: {kind: index, files: data/raw/shrimp/cpue.csv, unit: kg/h}

models:
  bayes:
    method: state_space
    catch: landings
    indices: [survey, cpue]
    priors:                               # the paper's Table 3
      k: {log_mean: 7.82, precision: 3}   # the working group's: about 800 to 8,000 kt
      msy: {uniform: [1, 500]}
      initial_b_bmsy: {mean: 1.5, sd: 0.26}
      q: {log_uniform: [0.0000454, 2.718]}
      process_error: {gamma: [0.001, 0.001], of: precision}
      extra_error: {gamma: [0.001, 0.001], of: precision}
    sampler: {target_acceptance: 0.95}    # these priors allow an r above 2, which needs small steps

trends: {index: survey, target: half_max, limit: fifth_of_max}

advice:
  year: 2020
  rule: hockey_stick
  percentile: 35
  catch_options: [50, 75, 100, 125, 150, 175, 200]

sensitivities:
  k_working_group: {models.bayes.priors.k: {log_mean: 7.82, precision: 3}}
  k_low: {models.bayes.priors.k: {log_mean: 6.90, precision: 3}}
  k_uniform: {models.bayes.priors.k: {uniform: [500, 10000]}}
  index_rule: {advice.rule: 2_over_3}     # what the survey alone would advise
