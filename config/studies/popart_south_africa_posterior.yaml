# PopART's projections for South Africa, with what the prevalence data leave unknown. The paper has no such analysis:
# popart_south_africa.yaml is its own. docs/models/popart.md describes the model and its inputs.
model: popart
seed: 2014
settings: {country: south_africa}

calibration:
  parameters:  # assumed priors: the paper prints no ranges
    t0: [1975, 1985]
    lambda0: [0.05, 1]
    f_high: [0.01, 0.4]
    f_mid: [0.05, 0.55]
    c_high: [1, 10]
    theta: [0, 1]
  targets:  # UNAIDS, ages 15-49, as compiled by Gapminder
    - {file: popart_south_africa_prevalence.csv, likelihood: lognormal, sd: 0.05}  # assumed errors
  methods: [posterior]
  draws: 4000

baseline: posterior

sensitivity:
  parameters:  # Table S10, between the most pessimistic and the most optimistic target
    pi: [0, 0.1]
    i_bc: [0.67, 1.33]
    phi_utt: [0.01, 0.2]
    i_art: [0.01, 0.2]
    tau_circ: [6, 182.5]
    p_art: [0.7, 0.95]
    p_circ: [0.25, 0.75]
    p_test: [0.6, 0.95]
    i_part: [0.8, 1]
    s_pcirc: [0.8, 1]
    v_wait: [8/365, 2/13]
  outputs: [reduction_a, reduction_b]
  methods: [sobol]
  samples: 1024

scenarios:
  central: {}
  most_pessimistic:
    {pi: 0.1, i_bc: 1.33, phi_utt: 0.2, i_art: 0.2, tau_circ: 6, p_art: 0.7, p_circ: 0.25, p_test: 0.6,
     v_wait: 2/13}
  optimistic: {i_art: 0.05, tau_circ: 52, p_art: 0.867, p_test: 0.867, v_wait: 3/52}
  most_optimistic:
    {pi: 0, i_bc: 0.67, phi_utt: 0.01, i_art: 0.01, tau_circ: 182.5, p_art: 0.95, p_circ: 0.75, p_test: 0.95,
     i_part: 0.8, s_pcirc: 0.8, v_wait: 8/365}
  rounds_6_months: {round_duration: 0.5}
  rounds_9_months: {round_duration: 0.75}
  rounds_12_months: {round_duration: 1}
  no_progression: {sigma_ratio: 0}
  ten_rounds: {rounds: 10}
  ten_rounds_no_progression: {rounds: 10, sigma_ratio: 0}

report:
  title: The projected impact of PopART in South Africa, with its uncertainty
  outputs: [reduction_a, reduction_b]
  notes:
    - >-
      Arms A and B offer home testing and circumcision. Arm A offers ART to everyone with HIV, and arm B at
      CD4 counts under 350. A reduction compares an arm's incidence with that of arm C, which has usual care.
    - >-
      The priors and the errors are assumed, not published: uniform ranges, and independent log-normal errors
      with an SD of 0.05. UNAIDS's yearly figures are points on one smooth curve, so independent errors
      overstate what they tell, and the intervals are narrower than they should be.
    - >-
      These are projections from data that precede the trial. The trial found 30% lower incidence in arm B, and
      no such effect in arm A (Hayes et al. 2019, N Engl J Med 381:207).
  labels:
    time: Year
    most_pessimistic: Most pessimistic target
    central: Central target
    optimistic: Optimistic target
    most_optimistic: Most optimistic target
    rounds_6_months: Rounds of 6 months
    rounds_9_months: Rounds of 9 months
    rounds_12_months: Rounds of 12 months
    no_progression: No progression on ART
    ten_rounds: Ten rounds
    ten_rounds_no_progression: Ten rounds, no progression on ART
  figures:
    - kind: series
      title: Incidence by arm
      outputs: [incidence_a, incidence_b, incidence_c]
      scenarios: [central]
      caption: New infections per susceptible person-year, under the central target.
