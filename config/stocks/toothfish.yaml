# yaml-language-server: $schema=../schemas/stock.json
title: Patagonian toothfish at South Georgia (Subarea 48.3)
note: >-
  An example on the published data of CCAMLR's 2005 fishery report. The report prints no length
  frequencies, so selectivity is fixed at its estimates. This is not CCAMLR's advice.
unit: t

data:
  removals: {kind: catch, files: data/raw/toothfish/catch.csv, unit: t}
  cpue: {kind: index, files: data/raw/toothfish/cpue.csv}
  survey: {kind: by_age, files: data/raw/toothfish/survey.csv, unit: individuals}
  releases: {kind: tag_releases, files: data/raw/toothfish/releases.csv}
  recaptures: {kind: tag_recaptures, files: data/raw/toothfish/recaptures.csv}
  scanned: {kind: tag_scans, files: data/raw/toothfish/scanned.csv}

indices:
  petersen:
    method: petersen
    releases: releases
    recaptures: recaptures
    scanned: scanned
    catch: removals
    m: 0.165
    survival: 0.9
    shedding: 0.06
    growth_check: 0.5
    selectivity: &late {peak: 6.95, left: 0.74, right: 3.9}

models:
  casal:
    method: integrated
    catch: removals
    ages: [1, 35]
    seasons: [5, 4, 3]                  # months, from 1 December
    spawning: 7/12
    m: 0.165
    growth: &growth {linf: 1946, k: 0.066, t0: -0.21}     # mm
    length_weight: &weight {a: 2.5e-8, b: 2.8}
    maturity_at_length: &maturity {780: 0, 1080: 1}
    recruitment: {steepness: 0.8, sigma: 0.7}
    b0: {log_uniform: [20000, 1000000]}
    max_exploitation: 0.4
    fleets:
      early: {last_year: 1997, season: 2}
      late: {first_year: 1998, season: 2}
    selectivities:
      early: &early {peak: 9.21, left: 2.17, right: 4.53}
      late: *late
    indices:
      cpue: {}
      survey: {timing: 0.12}            # January
    tags: {releases: releases, recaptures: recaptures, survival: 0.9, shedding: 0.06}

  aspm:
    method: integrated
    catch: removals
    catch_error: 0.05
    ages: [1, 35]
    spawning: 7/12
    m: 0.165
    growth: *growth
    length_weight: *weight
    maturity_at_length: *maturity
    recruitment: {steepness: estimate, sigma: 0.3, deviations: true}
    fleets:
      longline: {selectivity: {1985: shallow, 1989: deep, 1997: shallow}}
    selectivities: {shallow: *late, deep: *early}
    indices:
      cpue: {years: [1987, 2005], leave_out_years: [1993, 1994, 1995], given_cv: false}
    uncertainty: bootstrap

advice:
  model: casal
  year: 2006
  rule: ccamlr
  previous_tac: 3050
  areas: {A: 0, B: 915, C: 2135}
  by_catch: {skates and rays: 152, Macrourus: 152}

sensitivities:
  low_linf:
    models.casal.growth: {linf: 1528, k: 0.067, t0: -1.49}
    models.casal.selectivities:
      early: {peak: 12.4, left: 3.22, right: 13.8}
      late: {peak: 8.1, left: 1.07, right: 12.5}
  low_m:
    models.casal.m: 0.13
    models.casal.selectivities:
      early: {peak: 9.02, left: 2.2, right: 4.27}
      late: {peak: 6.92, left: 0.76, right: 3.8}
  one_fleet:
    models.casal.fleets: {longline: {season: 2}}
    models.casal.selectivities: {longline: {peak: 7.74, left: 1.4, right: 5.35}}

retrospective: {peels: 1}               # the tags are recaptured only in the last two years
diagnostics: {jitters: 10, self_tests: 10}
report: {length_unit: mm}
