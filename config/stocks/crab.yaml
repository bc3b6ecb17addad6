# yaml-language-server: $schema=../schemas/stock.json
title: Blue king crab, eastern Sakhalin
note: >-
  An example after Mikheev (2003), with the paper's pot index and priors. The length frequencies are
  reconstructed from yearly summaries, and there is no catch: effort and removals are estimated.
  It is not advice for the real stock.
unit: t

data:
  pots: {kind: index, files: data/raw/crab/pots.csv, unit: individuals/pot}
  widths: {kind: by_length, files: data/raw/crab/lengths_reconstructed.csv}

models:
  scap:
    # A {mean, sd} is a prior of the paper's section 1.3, whose range is taken as four standard
    # deviations. It gives none for the rest, which are centred on its estimates in Table 3.
    method: length_based
    years: [1993, 2001]                   # as in the paper, 2002 is left for a forecast
    lengths: {from: 6, to: 18, by: 1}     # carapace width, cm
    growth:
      linf: {mean: 18.5, sd: 1}
      k: {mean: 0.25, sd: 0.05}
      minus_t0: {mean: 0.15, sd: 0.05}
      sd: {median: 0.894, cv: 0.3}
    moult: {l50: {median: 10.1, cv: 0.1}, width: {median: 4.2, cv: 0.2}}
    m: {maturity_age: {mean: 7, sd: 0.5}, longevity: 20}
    mature_size: {mean: 11, sd: 0.5}
    length_weight: {a: 1.0806e-3, b: 2.7784}
    females:
      share: {mean: 0.5, sd: 0.11}
      fecundity: {mean: 77750, sd: 4800}
      length_weight: {a: 2.5727e-3, b: 2.381}
    recruitment: {curve: ricker, age: 2}
    start: estimated
    start_f: 0                            # the fishery was new
    hatching: 0
    moulting: 0.12
    season: [0.12, 0.72]
    legal_size: 13
    kept_from: {mean: 13, sd: 1}
    selectivities:
      fishery: {start: {mean: 7, sd: 1.5}, full: {mean: 15, sd: 3.5}}
      samples: logistic
    effort: {typical: {mean: 150000, sd: 62500}}      # pots a year
    indices: [pots]
    compositions:
      widths: {selectivity: samples, timing: 0.15, sample_size: counts}
    mean_weight: {kg: 1.62, cv: 0.14}

advice:
  year: 2002
  rule: hockey_stick

sensitivities:
  less_effort: {models.scap.effort.typical: {median: 50000, cv: 0.4}}     # as the paper estimates

retrospective: {peels: 2}
diagnostics: {jitters: 10, self_tests: 10}
report: {length_unit: cm}
