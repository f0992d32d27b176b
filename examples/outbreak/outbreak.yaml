# Influenza in an English boarding school in 1978. The counts are from BMJ 1978;1:578, as read by De Vries and
# others (2006), and the priors from Stan's case study (Grinsztajn and others 2020).
model: {function: outbreak.py:outbreak, vectorized: true}
seed: 1978
time: {start: 1978-01-21, unit: day}

calibration:
  parameters:
    beta: {dist: truncnormal, mean: 2, sd: 1, low: 0}
    gamma: {dist: truncnormal, mean: 0.4, sd: 0.5, low: 0}
    phi_inv: {dist: exponential, rate: 5}
  targets:
    - {file: outbreak_cases.csv, time: date, likelihood: negative_binomial, dispersion: phi}
  methods: [optimise, profile, posterior]
derived: {phi: 1 / phi_inv, r0: beta / gamma}

baseline: posterior             # every result below carries what the counts leave unknown
scenarios:
  no_action: {}
  distancing: {distancing: 0.3}
sensitivity:
  parameters:
    distancing: [0.2, 0.4]
  outputs: [peak, infected]
  methods: [sobol]

report:
  title: Influenza in a boarding school
  notes:
    - >-
      The model follows the boys in bed, but infects about 95% of the school, where 512 of 763 fell ill.
      Narrow intervals do not make a model right.
  labels:
    beta: Transmission rate, per day
    gamma: Recovery rate, per day
    phi_inv: Overdispersion of the counts
    r0: Basic reproduction number
    in_bed: Boys in bed
    peak: Most boys in bed at once
    infected: Boys infected in four weeks
    no_action: No action
    distancing: Fewer contacts
