# The analysis in the supplement of Cremin et al. (2013), AIDS 27:447, for KwaZulu-Natal.
# docs/models/cremin.md describes the model, its inputs and the targets.
model: cremin
seed: 2013

calibration:
  parameters:  # the printed ranges of Tables S5 and S9
    beta0: [0.0005, 0.0008]
    t0: [1978, 1987]
    women_low: [0.65, 0.99]
    women_high_of_rest: [0.1, 0.9]
    men_low: [0.6, 0.99]
    men_high_of_rest: [0.2, 0.9]
    condom_non_use: [0.28, 1]
    condom_rise_start: [1994, 2002]
    condom_rise_years: [2, 12]
    condoms_lower: [0, 0.1]
    condoms_mixed: [0.05, 0.2]
    condoms_high: [0.3, 0.6]
  targets: cremin_kzn_targets.csv
  loss: gaussian
  samples: 2000
  starts: 4
  max_evaluations: 2000
  scenario: everything  # acts only after the last target, so that each fit projects its impact
  compare:
    published:
      {condoms_lower: 0.0316, condoms_mixed: 0.0932, condoms_high: 0.3116, condom_non_use: 0.72,
       condom_rise_start: 1995, condom_rise_years: 11, women_low: 0.986, women_high_of_rest: 0.426,
       men_low: 0.775, men_high_of_rest: 0.55, t0: 1980, beta0: 0.000755}

baseline: published

# The supplement prints no coverage for Figures S7-S10, save the 95% of Figure S9. The rest are assumed.
sensitivity:  # Figure S9
  scenario: art_350_as_baseline
  parameters:
    circumcision: [0.268, 0.8]
    art_early: [0, 0.8]
    prep_15_24: [0, 0.8]
    early_art_scale_up: [1, 10]  # from a year to the whole projection
    prep_scale_up: [1, 10]
    circumcision_rate: [0.2, 1]
    cost_art: [300, 900]  # each cost from half to one and a half times its default
    cost_prep: [111, 333]
    cost_circumcision: [58.5, 175.5]
  outputs: [incidence_reduction, additional_cost, cost_per_infection_averted]
  methods: [linear, lmg, prcc, sobol]
  samples: {lhs: 2000, sobol: 512}

scenarios:
  # Figure S10, adding one intervention at a time.
  no_change: {}
  circumcision_only: {circumcision: 0.8}
  up_to_art_200: {circumcision: 0.8, art_200: 1}
  up_to_art_350: {circumcision: 0.8, art_200: 1, art_350: 0.95}
  up_to_early_art: {circumcision: 0.8, art_200: 1, art_350: 0.95, art_early: 0.8}
  everything: &everything {circumcision: 0.8, art_200: 1, art_350: 0.95, art_early: 0.8, prep_15_24: 0.4}
  art_350_as_baseline:  # Figure S9: at full coverage from 2013
    {art_200: 1, art_350: 0.95, baseline_art_200: 1, baseline_art_350: 0.95, period2_scale_up: 0, art_350_scale_up: 0}

grids:
  combinations:  # Figure S7
    art: &art
      current_art: {}
      art_at_200: {art_200: 1}
      art_at_350: {art_200: 1, art_350: 0.95}
      early_art: {art_200: 1, art_350: 0.95, art_early: 0.8}
    prep:
      no_prep: {}
      youth_40: &youth_40 {prep_15_24: 0.4}
      youth_80: &youth_80 {prep_15_24: 0.8}
      everyone_80: &everyone_80 {prep_15_24: 0.8, prep_25_54: 0.8}
  adherence:  # Figure S8
    art: *art
    prep: {youth_40: *youth_40, youth_80: *youth_80, everyone_80: *everyone_80}
    prep_adherence: [0.95, 0.85, 0.75, 0.65, 0.55, 0.45, 0.35, 0.25]
  prices:
    alone:
      circumcision_80: {circumcision: 0.8}
      art_at_350: {art_200: 1, art_350: 0.95}
      early_art: {art_200: 1, art_350: 0.95, art_early: 0.8}
      youth_40: *youth_40
      everyone_80: *everyone_80
    cost_art: [300, 600, 900]
    cost_prep: [111, 333]
    cost_circumcision: [58.5, 175.5]
  pace:
    package: {everything: *everything}
    scale_up:
      one_year: {early_art_scale_up: 1, prep_scale_up: 1}
      five_years: {early_art_scale_up: 5, prep_scale_up: 5}
      ten_years: {early_art_scale_up: 10, prep_scale_up: 10}
    circumcision_rate: [0.2, 0.5, 1]
  follow_up:
    trial_years: [3, 4, 5]

assumptions:  # the one input of the history that is not printed
  parameters:
    seeded: {dist: loguniform, low: 0.001, high: 0.008}  # keeps 2005's prevalence within two standard errors
  samples: 40

published:
  - {scenario: no_change, output: mean_survival, value: 11.0, tolerance: 0.05, basis: identity, source: Cremin 2013}
  - scenario: no_change
    value: 0.70
    <<: &formula {output: prep_effectiveness, tolerance: 0.0005, basis: identity, source: Cremin 2013}
  - {scenario: follow_up/trial_years=3, value: 0.695, <<: *formula}
  - {scenario: follow_up/trial_years=4, value: 0.69, <<: *formula}
  - {scenario: follow_up/trial_years=5, value: 0.685, <<: *formula}
  - scenario: no_change
    output: incidence
    time: 2005.5
    value: 0.034
    low: 0.031
    high: 0.037
    basis: fitted
    source: Bärnighausen 2009
    note: The paper fitted its values to this area's incidence.
  # The data of Figure S4, over all ages: crude rates in 2003-05 (Bärnighausen et al. 2008, AIDS 22:139).
  - {scenario: no_change, output: incidence_women_15_49, time: 2004, value: 0.038, low: 0.032, high: 0.046,
     basis: fitted, source: Bärnighausen 2008, note: The paper fitted its values to this area's incidence by age and sex.}
  - {scenario: no_change, output: incidence_men, time: 2004, value: 0.023, low: 0.018, high: 0.031,
     basis: fitted, source: Bärnighausen 2008}
  # The data of Figure S5: the Africa Centre's survey round of 2003. Our copy is second-hand and has no standard
  # errors, so the tolerance is the 2 points typical of those in the targets.
  - output: prevalence_women_15_19
    value: 0.099
    <<: &survey {scenario: no_change, time: 2004, tolerance: 0.02, source: Africa Centre}
    note: These are one rural area's figures, and the model is of the province. The paper too reports a misfit by age.
  - {output: prevalence_women_20_24, value: 0.327, <<: *survey}
  - {output: prevalence_women_25_29, value: 0.506, <<: *survey}
  - {output: prevalence_women_30_34, value: 0.473, <<: *survey}
  - {output: prevalence_women_35_39, value: 0.351, <<: *survey}
  - {output: prevalence_women_40_44, value: 0.260, <<: *survey}
  - {output: prevalence_women_45_49, value: 0.212, <<: *survey}
  - {output: prevalence_men_15_19, value: 0.010, <<: *survey}
  - {output: prevalence_men_20_24, value: 0.088, <<: *survey}
  - {output: prevalence_men_25_29, value: 0.282, <<: *survey}
  - {output: prevalence_men_30_34, value: 0.452, <<: *survey}
  - {output: prevalence_men_35_39, value: 0.372, <<: *survey}
  - {output: prevalence_men_40_44, value: 0.269, <<: *survey}
  - {output: prevalence_men_45_49, value: 0.227, <<: *survey}

report:
  title: ART, PrEP and circumcision in KwaZulu-Natal, 2013-2023
  outputs: [share_averted, incidence_reduction, additional_cost, cost_per_infection_averted]
  scenario: everything
  notes:
    - >-
      Scenarios start from the paper's values and are compared with its baseline: ART for some people with CD4
      counts under 200, no PrEP and no more circumcision. Infections, QALYs and costs run from 2013 to 2023
      and are discounted at 3% a year. Set baseline to best to start from the best fit.
    - >-
      Each level of ART includes those before it: everyone who reaches CD4 200, then 95% of those who reach
      CD4 350, then early ART for 80% of the newly infected after about a year. Youth are aged 15-24.
    - >-
      The sensitivity analysis follows the paper's Figure S9 and has another baseline: ART for 95% of people
      as their CD4 count reaches 350, from 2013. It varies what is added to that, how fast, and the unit costs.
    - >-
      Unit costs, coverage levels and the pace of scale-up are assumed, since the paper's supplement does not
      print them. The costs and effects here are therefore not the paper's own figures.
    - >-
      No fit reaches the prevalence surveyed among youth in 2005 and 2008. The partner rates by age, which are
      not fitted, put too few infections among the young, so PrEP for youth may do more than is shown.
  labels:
    time: Year
    no_change: Baseline
    circumcision_only: Circumcision
    up_to_art_200: Circumcision and ART at CD4 200
    up_to_art_350: Circumcision and ART at CD4 350
    up_to_early_art: Circumcision and early ART
    everything: Circumcision, early ART and PrEP
    art_350_as_baseline: ART at CD4 350 as the baseline
    combinations: ART and PrEP in combination
    adherence: Adherence to PrEP
    prices: Unit costs
    pace: Pace of scale-up
    one_year: Early ART and PrEP over 1 year
    five_years: Early ART and PrEP over 5 years
    ten_years: Early ART and PrEP over 10 years
    follow_up: Follow-up in a trial of PrEP
    current_art: Current ART
    art_at_200: ART at CD4 200
    art_at_350: ART at CD4 350
    early_art: Early ART
    no_prep: no PrEP
    youth_40: PrEP for 40% of youth
    youth_80: PrEP for 80% of youth
    everyone_80: PrEP for 80% of all
    circumcision_80: Circumcision of 80% of men
    incidence_reduction: Reduction in incidence in 2023
  figures:
    - kind: frontier
      title: "ART and PrEP in combination: cost against infections averted"
      grid: combinations
      outputs: [additional_cost, infections_averted]
      columns: [prep]
      caption: After Figure S7 of the paper. The ratios are costs per further infection averted.
    - kind: table
      title: Share of infections averted
      grid: combinations
      outputs: [share_averted]
      columns: [prep]
      caption: The same combinations, as a share of the baseline's infections.
    - kind: table
      title: Cost per QALY gained
      grid: combinations
      outputs: [cost_per_qaly]
      columns: [prep]
      caption: Each against the baseline. Only QALYs gained by 2023 count, which is hard on prevention.
    - kind: frontier
      title: Cost and effect as adherence to PrEP falls
      grid: adherence
      outputs: [additional_cost, infections_averted]
      columns: [prep_adherence]
      scenarios:
        - combinations/art=current_art,prep=no_prep
        - combinations/art=art_at_200,prep=no_prep
        - combinations/art=art_at_350,prep=no_prep
        - combinations/art=early_art,prep=no_prep
      caption: >-
        After Figure S8 of the paper. Along each grey line, adherence falls from 95% on the right to 25%, and
        a year of PrEP costs the same.
    - kind: series
      title: Combination prevention
      outputs: [new_infections, incidence]
      scenarios: [no_change, circumcision_only, up_to_art_200, up_to_art_350, up_to_early_art, everything]
      start: 2010
      caption: >-
        After Figure S10 of the paper. Each intervention adds to those before it. Circumcision reaches 80% of
        men, and PrEP 40% of youth.
    - kind: table
      title: Share of infections averted, by the assumed pace of scale-up
      grid: pace
      outputs: [share_averted]
      where: {package: everything}
      columns: [circumcision_rate]
      caption: The other scenarios take 5 years, and circumcise at 0.5 a year.
    - kind: table
      title: Cost per infection averted, over the assumed unit costs
      grid: prices
      outputs: [cost_per_infection_averted]
      columns: [cost_art]
      span: [cost_prep, cost_circumcision]
      caption: PrEP and circumcision cost from half to one and a half times their defaults.
    - kind: series
      title: The epidemic to 2013, for each fit
      outputs: [prevalence_15_49, incidence, on_art, new_infections]
      over: fits
      end: 2013
      caption: After Figure S2 of the paper.
    - kind: compare
      title: Incidence in women by age, 2004
      outputs:
        [incidence_women_15_19, incidence_women_20_24, incidence_women_25_29, incidence_women_30_34,
         incidence_women_35_39, incidence_women_40_44, incidence_women_45_49, incidence_women_50_54]
      scenarios: [no_change]
      time: 2004
      caption: After Figures S3 and S4 of the paper, whose data by age we lack.
    - kind: compare
      title: Incidence in men by age, 2004
      outputs:
        [incidence_men_15_19, incidence_men_20_24, incidence_men_25_29, incidence_men_30_34,
         incidence_men_35_39, incidence_men_40_44, incidence_men_45_49, incidence_men_50_54]
      scenarios: [no_change]
      time: 2004
      caption: After Figures S3 and S4 of the paper, whose data by age we lack.
    - kind: compare
      title: Prevalence in women by age, 2004
      outputs:
        [prevalence_women_15_19, prevalence_women_20_24, prevalence_women_25_29, prevalence_women_30_34,
         prevalence_women_35_39, prevalence_women_40_44, prevalence_women_45_49, prevalence_women_50_54]
      scenarios: [no_change]
      time: 2004
      caption: After Figure S5 of the paper, with the Africa Centre's survey.
    - kind: compare
      title: Prevalence in men by age, 2004
      outputs:
        [prevalence_men_15_19, prevalence_men_20_24, prevalence_men_25_29, prevalence_men_30_34,
         prevalence_men_35_39, prevalence_men_40_44, prevalence_men_45_49, prevalence_men_50_54]
      scenarios: [no_change]
      time: 2004
      caption: After Figure S5 of the paper, with the Africa Centre's survey. We have far too little infection at 25-34.
