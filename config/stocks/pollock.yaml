title: Walleye pollock, eastern Sea of Okhotsk
note: >-
  An example after Babayan et al. (2014). The catch and the published index are theirs;
  the daily reports are simulated. This is not advice for the real stock.
unit: kt

data:
  reports: {kind: daily_reports, files: data/raw/pollock/simulated_reports/*.csv, unit: t}
  vessels: {kind: vessels, files: data/raw/pollock/simulated_vessels.csv}
  landings: {kind: catch, files: data/raw/pollock/catch.csv, unit: kt}
  published: {kind: index, files: data/raw/pollock/published_index.csv, unit: t/vessel-day}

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

uncertainty: {replicates: 1000}
