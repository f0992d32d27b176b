# The analysis in the supporting information of Cori et al. (2014), PLoS ONE 9:e84511, for South Africa.
# docs/models/popart.md describes the model and its inputs.
model: popart
seed: 2014
settings: {country: south_africa}

calibration:
  parameters:  # assumed ranges: the paper prints none
    t0: [1975, 1985]
    lambda0: [0.05, 1]
    f_high: [0.01, 0.4]
    f_mid: [0.05, 0.55]
    c_high: [1, 10]
    theta: [0, 1]
  targets: popart_south_africa_prevalence.csv  # UNAIDS, ages 15-49, as compiled by Gapminder
  loss: relative
  samples: 9000
  starts: 9
  compare:
    published: {t0: 1979.50, lambda0: 0.23, f_high: 0.23, f_mid: 0.30, c_high: 1.83, theta: 0.87}  # Table S9

baseline: published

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
  methods: [linear, lmg, prcc, sobol]
  samples: {lhs: 1000, sobol: 1024}

scenarios:
  central: {}
  most_pessimistic:
    {pi: 0.1, i_bc: 1.33, phi_utt: 0.2, i_art: 0.2, tau_circ: 6, p_art: 0.7, p_circ: 0.25, p_test: 0.6,
     v_wait: 2/13}
  optimistic: {i_art: 0.05, tau_circ: 52, p_art: 0.867, p_test: 0.867, v_wait: 3/52}
  most_optimistic:
    {pi: 0, i_bc: 0.67, phi_utt: 0.01, i_art: 0.01, tau_circ: 182.5, p_art: 0.95, p_circ: 0.75, p_test: 0.95,
     i_part: 0.8, s_pcirc: 0.8, v_wait: 8/365}
  optimistic_i_art_unchanged: {tau_circ: 52, p_art: 0.867, p_test: 0.867, v_wait: 3/52}
  rounds_6_months: {round_duration: 0.5}
  rounds_9_months: {round_duration: 0.75}
  rounds_12_months: {round_duration: 1}
  no_progression: {sigma_ratio: 0}
  ten_rounds: {rounds: 10}
  ten_rounds_no_progression: {rounds: 10, sigma_ratio: 0}

# Hayes 2014 is Table 2 of Trials 15:57. Cori 2014 is the text of the supporting information.
published:
  - {scenario: central, output: reduction_a, value: 0.62, tolerance: 0.01, source: Hayes 2014}
  - {scenario: central, output: reduction_a_2y, value: 0.59, tolerance: 0.01, source: Hayes 2014}
  - {scenario: central, output: reduction_a_year1, value: 0.52, tolerance: 0.01, source: Hayes 2014}
  - {scenario: central, output: reduction_a_year2, value: 0.65, tolerance: 0.01, source: Hayes 2014}
  - {scenario: central, output: reduction_a_year3, value: 0.68, tolerance: 0.01, source: Hayes 2014}
  - {scenario: central, output: reduction_b, value: 0.26, tolerance: 0.01, source: Hayes 2014}
  - {scenario: central, output: reduction_b_2y, value: 0.25, tolerance: 0.01, source: Hayes 2014}
  - {scenario: central, output: reduction_b_year1, value: 0.22, tolerance: 0.01, source: Hayes 2014}
  - {scenario: central, output: reduction_b_year2, value: 0.28, tolerance: 0.01, source: Hayes 2014}
  - {scenario: central, output: reduction_b_year3, value: 0.29, tolerance: 0.01, source: Hayes 2014}
  - {scenario: optimistic, output: reduction_a, value: 0.64, tolerance: 0.01, source: Hayes 2014,
     note: "Table S10 lowers i_art to 0.05, which gains more over the central target than was published."}
  - {scenario: optimistic, output: reduction_a_2y, value: 0.61, tolerance: 0.01, source: Hayes 2014}
  - {scenario: optimistic, output: reduction_a_year1, value: 0.55, tolerance: 0.01, source: Hayes 2014}
  - {scenario: optimistic, output: reduction_a_year2, value: 0.67, tolerance: 0.01, source: Hayes 2014}
  - {scenario: optimistic, output: reduction_a_year3, value: 0.69, tolerance: 0.01, source: Hayes 2014}
  - {scenario: optimistic, output: reduction_b, value: 0.27, tolerance: 0.01, source: Hayes 2014}
  - {scenario: optimistic, output: reduction_b_2y, value: 0.26, tolerance: 0.01, source: Hayes 2014}
  - {scenario: optimistic, output: reduction_b_year1, value: 0.23, tolerance: 0.01, source: Hayes 2014}
  - {scenario: optimistic, output: reduction_b_year2, value: 0.29, tolerance: 0.01, source: Hayes 2014}
  - {scenario: optimistic, output: reduction_b_year3, value: 0.3, tolerance: 0.01, source: Hayes 2014}
  - {scenario: optimistic_i_art_unchanged, output: reduction_a, value: 0.64, basis: fitted, tolerance: 0.01, source: Hayes 2014,
     note: "Our reading is that i_art stayed at 0.1. We chose it from the three-year figures, so those count as fitted."}
  - {scenario: optimistic_i_art_unchanged, output: reduction_a_2y, value: 0.61, tolerance: 0.01, source: Hayes 2014}
  - {scenario: optimistic_i_art_unchanged, output: reduction_a_year1, value: 0.55, tolerance: 0.01, source: Hayes 2014}
  - {scenario: optimistic_i_art_unchanged, output: reduction_a_year2, value: 0.67, tolerance: 0.01, source: Hayes 2014}
  - {scenario: optimistic_i_art_unchanged, output: reduction_a_year3, value: 0.69, tolerance: 0.01, source: Hayes 2014}
  - {scenario: optimistic_i_art_unchanged, output: reduction_b, value: 0.27, basis: fitted, tolerance: 0.01, source: Hayes 2014}
  - {scenario: optimistic_i_art_unchanged, output: reduction_b_2y, value: 0.26, tolerance: 0.01, source: Hayes 2014}
  - {scenario: optimistic_i_art_unchanged, output: reduction_b_year1, value: 0.23, tolerance: 0.01, source: Hayes 2014}
  - {scenario: optimistic_i_art_unchanged, output: reduction_b_year2, value: 0.29, tolerance: 0.01, source: Hayes 2014}
  - {scenario: optimistic_i_art_unchanged, output: reduction_b_year3, value: 0.3, tolerance: 0.01, source: Hayes 2014}
  - {scenario: no_progression, output: reduction_a, value: 0.59, tolerance: 0.01, source: Cori 2014}
  - {scenario: no_progression, output: reduction_b, value: 0.26, tolerance: 0.01, source: Cori 2014}
  - {scenario: ten_rounds, output: reduction_a_10y, value: 0.6, tolerance: 0.01, source: Cori 2014,
     note: "The paper does not say how many rounds ran. Its range for arm B covers both countries."}
  - {scenario: ten_rounds, output: reduction_b_10y, low: 0.30, high: 0.32, tolerance: 0.01, source: Cori 2014}
  - {scenario: ten_rounds_no_progression, output: reduction_a_10y, value: 0.6, basis: fitted, tolerance: 0.01, source: Cori 2014,
     note: "The paper gives these figures with progression on ART. We chose this case because it matches them."}
  - {scenario: ten_rounds_no_progression, output: reduction_b_10y, low: 0.30, high: 0.32, basis: fitted, tolerance: 0.01, source: Cori 2014}

report:
  title: The projected impact of PopART in South Africa
  outputs: [reduction_a, reduction_b]
  notes:
    - >-
      Arms A and B offer home testing and circumcision. Arm A offers ART to everyone with HIV, and arm B at
      CD4 counts under 350. A reduction compares an arm's incidence with that of arm C, which has usual care.
    - >-
      These are projections made before the trial. The trial found 30% lower incidence in arm B, and no such
      effect in arm A (Hayes et al. 2019, N Engl J Med 381:207).
    - >-
      The calibration ranges are assumed, since the paper prints none. Prevalence alone identifies the six
      parameters poorly: fits that follow the data about equally well can project different reductions.
    - >-
      The data stand in for the paper's own. Prevalence is from UNAIDS for ages 15-49 (apparently the 2010
      round, where the paper used that of 2008), though the model holds everyone from 15. Adults are from UN
      World Population Prospects 2012, and birth rates from its 2024 revision.
  labels:
    time: Year
    most_pessimistic: Most pessimistic target
    central: Central target
    optimistic: Optimistic target
    most_optimistic: Most optimistic target
    optimistic_i_art_unchanged: Optimistic, with ART's efficacy unchanged
    rounds_6_months: Rounds of 6 months
    rounds_9_months: Rounds of 9 months
    rounds_12_months: Rounds of 12 months
    no_progression: No progression on ART
    ten_rounds: Ten rounds
    ten_rounds_no_progression: Ten rounds, no progression on ART
  figures:
    - kind: series
      title: Prevalence by arm, for each fit
      outputs: [prevalence_a, prevalence_b, prevalence_c]
      over: fits
      caption: The central target, with three rounds from mid-2013. After Figure S5 of the paper.
    - kind: series
      title: Incidence by arm, for each fit
      outputs: [incidence_a, incidence_b, incidence_c]
      over: fits
      caption: >-
        New infections per susceptible person-year, from one mid-year to the next, under the central target.
        After Figure S5 of the paper.
    - kind: compare
      title: Impact by fit
      outputs: [reduction_a, reduction_b]
      over: fits
      caption: The central target. After Figure S6 of the paper.
    - kind: compare
      title: Impact by length of round
      outputs: [reduction_a, reduction_b]
      scenarios: [rounds_6_months, rounds_9_months, rounds_12_months]
      caption: Each round reaches the same share of people. After Figure S7 of the paper.
    - kind: compare
      title: Impact by target
      outputs: [reduction_a, reduction_b]
      scenarios: [most_pessimistic, central, optimistic, most_optimistic]
      caption: The four targets of the paper's Table S10.
    - kind: compare
      title: Three-year cumulative incidence by target
      outputs: [cumulative_incidence_a, cumulative_incidence_b, cumulative_incidence_c]
      scenarios: [most_pessimistic, central, optimistic, most_optimistic]
      caption: New infections in the trial's three years, over the mean number susceptible.
