# Tables S1 and S2 of Blaizot et al. (2017), BMC Infect Dis 17:522, for Mbongolwane and Eshowe, KwaZulu-Natal.
# docs/models/blaizot.md describes the model, and where its inputs come from.
model: blaizot
seed: 2017

scenarios:
  no_change: {}
  art_500: &art_500 {eligibility: cd4_500, art_target_15_24: 0.55, art_target_25_34: 0.75, art_target_35_59: 0.85}
  art_all: &art_all {eligibility: all, art_target_15_24: 0.5, art_target_25_34: 0.7, art_target_35_59: 0.8}
  combined: {<<: *art_all, circumcision_target_15_24: 0.7, prep_women_15_24: 0.4}

grids:
  s1:
    plan: &plans
      no_change: {}
      art_500: *art_500
      art_500_vmmc_70: {<<: *art_500, circumcision_target_15_24: 0.7}
      art_500_vmmc_35:
        {<<: *art_500, circumcision_target_15_24: 0.35, circumcision_target_25_34: 0.25, circumcision_target_35_59: 0.2}
      art_all: *art_all
      art_all_vmmc_70: {<<: *art_all, circumcision_target_15_24: 0.7}
      art_all_vmmc_35:
        {<<: *art_all, circumcision_target_15_24: 0.35, circumcision_target_25_34: 0.25, circumcision_target_35_59: 0.2}
      art_all_prep_20: {<<: *art_all, prep_women_15_24: 0.2}
      art_all_prep_40: {<<: *art_all, prep_women_15_24: 0.4}
      art_all_prep_15: {<<: *art_all, prep_women_15_24: 0.15, prep_women_25_34: 0.1, prep_women_35_59: 0.05}
    mortality_share: [0.1, 0.2, 0.5]
  s2:
    plan: *plans
    dropout: [0.05, 0.015]
  targets_and_dropout:
    targets: {eroded: {}, met: {art_targets_met: despite_dropout}}
    plan: {art_500: *art_500, art_all: *art_all}
    dropout: [0.05, 0.015]
  newly_eligible:
    plan: {art_500: *art_500}
    below_500: [0.3, 0.47, 0.6]
  treatment_rate:
    plan: {no_change: {}, art_500: *art_500, art_all: *art_all}
    pace:
      steady: {}
      provincial:
        {treatment_women_15_24: 0.5, treatment_women_25_34: 0.5, treatment_women_35_59: 0.5,
         treatment_men_15_24: 0.5, treatment_men_25_34: 0.5, treatment_men_35_59: 0.5}

assumptions:  # rates run from half to 1.5 times their defaults, and treatment to twice
  samples: 100
  parameters:
    below_500: [0.3, 0.6]
    <<: &assumed
      epsilon: [0, 0.2]
      gamma_circumcision: [0.3, 0.55]
      gamma_prep: [0.1, 0.6]
      scale_up: {dist: integer, low: 3, high: 5}
      immunosuppression_women_15_24: [0.105, 0.315]
      immunosuppression_women_25_34: [0.105, 0.315]
      immunosuppression_women_35_59: [0.105, 0.315]
      immunosuppression_men_15_24: [0.105, 0.315]
      immunosuppression_men_25_34: [0.105, 0.315]
      immunosuppression_men_35_59: [0.105, 0.315]
      treatment_women_15_24: [0.125, 0.5]
      treatment_women_25_34: [0.125, 0.5]
      treatment_women_35_59: [0.125, 0.5]
      treatment_men_15_24: [0.125, 0.5]
      treatment_men_25_34: [0.125, 0.5]
      treatment_men_35_59: [0.125, 0.5]
      infection_women_15_24: [0.0152, 0.0457]
      infection_women_25_34: [0.0103, 0.0309]
      infection_women_35_59: [0.0053, 0.0159]
      infection_men_15_24: [0.00445, 0.0134]
      infection_men_25_34: [0.0028, 0.0084]
      infection_men_35_59: [0.0011, 0.0033]
      aids_ratio_women_15_24: [15, 45]
      aids_ratio_women_25_34: [13.5, 40.5]
      aids_ratio_women_35_59: [7, 21]
      aids_ratio_men_15_24: [14, 42]
      aids_ratio_men_25_34: [8.5, 25.5]
      aids_ratio_men_35_59: [6.5, 19.5]

sensitivity:
  scenario: combined
  outputs: [reduction_4y, reduction_10y, further_reduction_4y, further_reduction_10y]
  methods: [lmg, sobol]
  samples: {lhs: 1000, sobol: 512}
  parameters:
    <<: *assumed
    mortality_share: [0, 0.5]
    dropout: [0, 0.05]
  groups:
    immunosuppression_rates: [immunosuppression_women_15_24, immunosuppression_women_25_34, immunosuppression_women_35_59,
      immunosuppression_men_15_24, immunosuppression_men_25_34, immunosuppression_men_35_59]
    treatment_rates: [treatment_women_15_24, treatment_women_25_34, treatment_women_35_59,
      treatment_men_15_24, treatment_men_25_34, treatment_men_35_59]
    infection_rates: [infection_women_15_24, infection_women_25_34, infection_women_35_59,
      infection_men_15_24, infection_men_25_34, infection_men_35_59]
    aids_mortality: [aids_ratio_women_15_24, aids_ratio_women_25_34, aids_ratio_women_35_59,
      aids_ratio_men_15_24, aids_ratio_men_25_34, aids_ratio_men_35_59]

report:
  title: ART, circumcision and PrEP in Mbongolwane and Eshowe, KwaZulu-Natal
  outputs: [reduction_4y, reduction_10y, further_reduction_4y, further_reduction_10y]
  scenario: combined
  notes:
    - >-
      The paper's estimated rates are not in its appendix. Ours are derived from other reports of the same
      survey, or assumed, and none was fitted to the published tables. So compare the order of the scenarios,
      and expect their sizes to differ. The study blaizot_estimated fits them to part of the tables.
    - >-
      Targets are for ages 15-24, 25-34 and 35-59, and are reached after four years. ART coverage is among the
      eligible, and PrEP is for women. At the survey, 26%, 21% and 19% of men are circumcised.
  labels:
    time: Years since the survey
    s1: Table S1
    s2: Table S2
    targets_and_dropout: Targets and drop-out
    treatment_rate: Treatment rate
    eroded: Drop-out erodes the targets
    met: The targets are met despite drop-out
    newly_eligible: Share of I1 with CD4 < 500
    steady: 0.25 a year
    provincial: 0.5 a year
    no_change: No change
    art_500: ART at CD4 < 500
    art_500_vmmc_70: ART at CD4 < 500, circumcision 70/21/19%
    art_500_vmmc_35: ART at CD4 < 500, circumcision 35/25/20%
    art_all: ART for all
    art_all_vmmc_70: ART for all, circumcision 70/21/19%
    art_all_vmmc_35: ART for all, circumcision 35/25/20%
    art_all_prep_20: ART for all, PrEP 20/0/0%
    art_all_prep_40: ART for all, PrEP 40/0/0%
    art_all_prep_15: ART for all, PrEP 15/10/5%
    combined: ART for all, circumcision and PrEP
    immunosuppression_rates: Immunosuppression rates
    treatment_rates: Treatment rates
    infection_rates: Infection rates at the survey
    aids_mortality: AIDS mortality
  figures:
    - kind: table
      title: "Table S1: fall in incidence at four years, by mortality in I1 and T"
      grid: s1
      span: [mortality_share]
      outputs: &columns
        [reduction_4y, reduction_4y_men, reduction_4y_women, reduction_4y_15_24, reduction_4y_25_34, reduction_4y_35_59]
      caption: >-
        Mortality in I1 and T is a tenth, a fifth or half of that in I2. The ART targets are 55/75/85% at
        CD4 < 500, and 50/70/80% for all.
    - kind: table
      title: "Table S2: fall in incidence at four years, by drop-out from ART"
      grid: s2
      span: [dropout]
      outputs: *columns
      caption: Drop-out is 5% or 1.5% a year, and the published figures are in that order.
    - kind: table
      title: Whether ART programmes make up for drop-out
      grid: targets_and_dropout
      columns: [dropout]
      outputs: [reduction_4y]
      caption: >-
        Table S2 above lets drop-out erode the targets. If they are met despite it, its effect is small, as in
        the paper, but reversed: the extra starts also even out coverage between the sexes.
    - kind: table
      title: The assumed treatment rate
      grid: treatment_rate
      columns: [pace]
      outputs: [reduction_4y]
      caption: >-
        The default keeps the number in I2 steady at the survey. At the province's faster pace, most of the
        targets are passed with no change, and wider eligibility then adds little.
    - kind: table
      title: The assumed share of I1 with CD4 < 500
      grid: newly_eligible
      columns: [below_500]
      outputs: [reduction_4y]
    - kind: series
      title: The projections
      outputs: [incidence, prevalence, art_coverage]
      caption: Coverage is among the eligible, so it starts lower where eligibility is wider.

published:
  - {<<: &abstract {source: Blaizot 2017 abstract, tolerance: 0.005},
     scenario: no_change, output: reduction_4y, value: 0.24}
  - {<<: *abstract, scenario: art_500, output: further_reduction_4y, value: 0.08}
  - {<<: *abstract, scenario: art_500, output: further_reduction_10y, value: 0.2}
  - {<<: *abstract, scenario: art_all, output: further_reduction_4y, value: 0.15}
  - {<<: *abstract, scenario: art_all, output: further_reduction_10y, value: 0.34}
  # Table S1 prints ranges. Their low ends are for a mortality share of 0.1, and their high ends for 0.5.
  - {<<: &s1 {source: Blaizot 2017 Table S1, tolerance: 0.005},
     scenario: "s1/plan=no_change,mortality_share=0.1", output: reduction_4y, value: 0.24}
  - {<<: *s1, scenario: "s1/plan=no_change,mortality_share=0.1", output: reduction_4y_men, value: 0.12}
  - {<<: *s1, scenario: "s1/plan=no_change,mortality_share=0.1", output: reduction_4y_women, value: 0.27}
  - {<<: *s1, scenario: "s1/plan=no_change,mortality_share=0.1", output: reduction_4y_15_24, value: 0.31}
  - {<<: *s1, scenario: "s1/plan=no_change,mortality_share=0.1", output: reduction_4y_25_34, value: 0.29}
  - {<<: *s1, scenario: "s1/plan=no_change,mortality_share=0.1", output: reduction_4y_35_59, value: 0.18}
  - {<<: *s1, scenario: "s1/plan=no_change,mortality_share=0.5", output: reduction_4y, value: 0.29}
  - {<<: *s1, scenario: "s1/plan=no_change,mortality_share=0.5", output: reduction_4y_men, value: 0.17}
  - {<<: *s1, scenario: "s1/plan=no_change,mortality_share=0.5", output: reduction_4y_women, value: 0.32}
  - {<<: *s1, scenario: "s1/plan=no_change,mortality_share=0.5", output: reduction_4y_15_24, value: 0.36}
  - {<<: *s1, scenario: "s1/plan=no_change,mortality_share=0.5", output: reduction_4y_25_34, value: 0.34}
  - {<<: *s1, scenario: "s1/plan=no_change,mortality_share=0.5", output: reduction_4y_35_59, value: 0.23}
  - {<<: *s1, scenario: "s1/plan=art_500,mortality_share=0.1", output: reduction_4y, value: 0.3}
  - {<<: *s1, scenario: "s1/plan=art_500,mortality_share=0.1", output: reduction_4y_men, value: 0.24}
  - {<<: *s1, scenario: "s1/plan=art_500,mortality_share=0.1", output: reduction_4y_women, value: 0.31}
  - {<<: *s1, scenario: "s1/plan=art_500,mortality_share=0.1", output: reduction_4y_15_24, value: 0.35}
  - {<<: *s1, scenario: "s1/plan=art_500,mortality_share=0.1", output: reduction_4y_25_34, value: 0.35}
  - {<<: *s1, scenario: "s1/plan=art_500,mortality_share=0.1", output: reduction_4y_35_59, value: 0.27}
  - {<<: *s1, scenario: "s1/plan=art_500,mortality_share=0.5", output: reduction_4y, value: 0.35}
  - {<<: *s1, scenario: "s1/plan=art_500,mortality_share=0.5", output: reduction_4y_men, value: 0.28}
  - {<<: *s1, scenario: "s1/plan=art_500,mortality_share=0.5", output: reduction_4y_women, value: 0.35}
  - {<<: *s1, scenario: "s1/plan=art_500,mortality_share=0.5", output: reduction_4y_15_24, value: 0.4}
  - {<<: *s1, scenario: "s1/plan=art_500,mortality_share=0.5", output: reduction_4y_25_34, value: 0.39}
  - {<<: *s1, scenario: "s1/plan=art_500,mortality_share=0.5", output: reduction_4y_35_59, value: 0.31}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_70,mortality_share=0.1", output: reduction_4y, value: 0.33}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_70,mortality_share=0.1", output: reduction_4y_men, value: 0.33}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_70,mortality_share=0.1", output: reduction_4y_women, value: 0.32}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_70,mortality_share=0.1", output: reduction_4y_15_24, value: 0.38}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_70,mortality_share=0.1", output: reduction_4y_25_34, value: 0.39}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_70,mortality_share=0.1", output: reduction_4y_35_59, value: 0.27}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_70,mortality_share=0.5", output: reduction_4y, value: 0.38}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_70,mortality_share=0.5", output: reduction_4y_men, value: 0.36}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_70,mortality_share=0.5", output: reduction_4y_women, value: 0.36}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_70,mortality_share=0.5", output: reduction_4y_15_24, value: 0.43}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_70,mortality_share=0.5", output: reduction_4y_25_34, value: 0.43}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_70,mortality_share=0.5", output: reduction_4y_35_59, value: 0.32}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_35,mortality_share=0.1", output: reduction_4y, value: 0.31}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_35,mortality_share=0.1", output: reduction_4y_men, value: 0.26}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_35,mortality_share=0.1", output: reduction_4y_women, value: 0.31}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_35,mortality_share=0.1", output: reduction_4y_15_24, value: 0.36}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_35,mortality_share=0.1", output: reduction_4y_25_34, value: 0.36}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_35,mortality_share=0.1", output: reduction_4y_35_59, value: 0.28}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_35,mortality_share=0.5", output: reduction_4y, value: 0.36}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_35,mortality_share=0.5", output: reduction_4y_men, value: 0.3}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_35,mortality_share=0.5", output: reduction_4y_women, value: 0.36}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_35,mortality_share=0.5", output: reduction_4y_15_24, value: 0.4}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_35,mortality_share=0.5", output: reduction_4y_25_34, value: 0.4}
  - {<<: *s1, scenario: "s1/plan=art_500_vmmc_35,mortality_share=0.5", output: reduction_4y_35_59, value: 0.32}
  - {<<: *s1, scenario: "s1/plan=art_all,mortality_share=0.1", output: reduction_4y, value: 0.36}
  - {<<: *s1, scenario: "s1/plan=art_all,mortality_share=0.1", output: reduction_4y_men, value: 0.33}
  - {<<: *s1, scenario: "s1/plan=art_all,mortality_share=0.1", output: reduction_4y_women, value: 0.35}
  - {<<: *s1, scenario: "s1/plan=art_all,mortality_share=0.1", output: reduction_4y_15_24, value: 0.4}
  - {<<: *s1, scenario: "s1/plan=art_all,mortality_share=0.1", output: reduction_4y_25_34, value: 0.4}
  - {<<: *s1, scenario: "s1/plan=art_all,mortality_share=0.1", output: reduction_4y_35_59, value: 0.34}
  - {<<: *s1, scenario: "s1/plan=art_all,mortality_share=0.5", output: reduction_4y, value: 0.4}
  - {<<: *s1, scenario: "s1/plan=art_all,mortality_share=0.5", output: reduction_4y_men, value: 0.37}
  - {<<: *s1, scenario: "s1/plan=art_all,mortality_share=0.5", output: reduction_4y_women, value: 0.39}
  - {<<: *s1, scenario: "s1/plan=art_all,mortality_share=0.5", output: reduction_4y_15_24, value: 0.44}
  - {<<: *s1, scenario: "s1/plan=art_all,mortality_share=0.5", output: reduction_4y_25_34, value: 0.44}
  - {<<: *s1, scenario: "s1/plan=art_all,mortality_share=0.5", output: reduction_4y_35_59, value: 0.38}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_70,mortality_share=0.1", output: reduction_4y, value: 0.39}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_70,mortality_share=0.1", output: reduction_4y_men, value: 0.41}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_70,mortality_share=0.1", output: reduction_4y_women, value: 0.36}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_70,mortality_share=0.1", output: reduction_4y_15_24, value: 0.43}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_70,mortality_share=0.1", output: reduction_4y_25_34, value: 0.43}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_70,mortality_share=0.1", output: reduction_4y_35_59, value: 0.35}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_70,mortality_share=0.5", output: reduction_4y, value: 0.43}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_70,mortality_share=0.5", output: reduction_4y_men, value: 0.44}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_70,mortality_share=0.5", output: reduction_4y_women, value: 0.4}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_70,mortality_share=0.5", output: reduction_4y_15_24, value: 0.46}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_70,mortality_share=0.5", output: reduction_4y_25_34, value: 0.47}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_70,mortality_share=0.5", output: reduction_4y_35_59, value: 0.39}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_35,mortality_share=0.1", output: reduction_4y, value: 0.37}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_35,mortality_share=0.1", output: reduction_4y_men, value: 0.36}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_35,mortality_share=0.1", output: reduction_4y_women, value: 0.35}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_35,mortality_share=0.1", output: reduction_4y_15_24, value: 0.41}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_35,mortality_share=0.1", output: reduction_4y_25_34, value: 0.41}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_35,mortality_share=0.1", output: reduction_4y_35_59, value: 0.35}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_35,mortality_share=0.5", output: reduction_4y, value: 0.41}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_35,mortality_share=0.5", output: reduction_4y_men, value: 0.39}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_35,mortality_share=0.5", output: reduction_4y_women, value: 0.4}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_35,mortality_share=0.5", output: reduction_4y_15_24, value: 0.45}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_35,mortality_share=0.5", output: reduction_4y_25_34, value: 0.45}
  - {<<: *s1, scenario: "s1/plan=art_all_vmmc_35,mortality_share=0.5", output: reduction_4y_35_59, value: 0.39}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_20,mortality_share=0.1", output: reduction_4y, value: 0.39}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_20,mortality_share=0.1", output: reduction_4y_men, value: 0.34}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_20,mortality_share=0.1", output: reduction_4y_women, value: 0.4}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_20,mortality_share=0.1", output: reduction_4y_15_24, value: 0.45}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_20,mortality_share=0.1", output: reduction_4y_25_34, value: 0.43}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_20,mortality_share=0.1", output: reduction_4y_35_59, value: 0.35}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_20,mortality_share=0.5", output: reduction_4y, value: 0.43}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_20,mortality_share=0.5", output: reduction_4y_men, value: 0.38}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_20,mortality_share=0.5", output: reduction_4y_women, value: 0.44}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_20,mortality_share=0.5", output: reduction_4y_15_24, value: 0.49}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_20,mortality_share=0.5", output: reduction_4y_25_34, value: 0.46}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_20,mortality_share=0.5", output: reduction_4y_35_59, value: 0.39}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_40,mortality_share=0.1", output: reduction_4y, value: 0.43}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_40,mortality_share=0.1", output: reduction_4y_men, value: 0.35}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_40,mortality_share=0.1", output: reduction_4y_women, value: 0.44}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_40,mortality_share=0.1", output: reduction_4y_15_24, value: 0.51}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_40,mortality_share=0.1", output: reduction_4y_25_34, value: 0.45}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_40,mortality_share=0.1", output: reduction_4y_35_59, value: 0.36}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_40,mortality_share=0.5", output: reduction_4y, value: 0.47}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_40,mortality_share=0.5", output: reduction_4y_men, value: 0.38}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_40,mortality_share=0.5", output: reduction_4y_women, value: 0.48}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_40,mortality_share=0.5", output: reduction_4y_15_24, value: 0.54}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_40,mortality_share=0.5", output: reduction_4y_25_34, value: 0.49}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_40,mortality_share=0.5", output: reduction_4y_35_59, value: 0.39}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_15,mortality_share=0.1", output: reduction_4y, value: 0.39}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_15,mortality_share=0.1", output: reduction_4y_men, value: 0.34}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_15,mortality_share=0.1", output: reduction_4y_women, value: 0.39}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_15,mortality_share=0.1", output: reduction_4y_15_24, value: 0.44}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_15,mortality_share=0.1", output: reduction_4y_25_34, value: 0.43}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_15,mortality_share=0.1", output: reduction_4y_35_59, value: 0.36}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_15,mortality_share=0.5", output: reduction_4y, value: 0.43}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_15,mortality_share=0.5", output: reduction_4y_men, value: 0.38}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_15,mortality_share=0.5", output: reduction_4y_women, value: 0.43}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_15,mortality_share=0.5", output: reduction_4y_15_24, value: 0.48}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_15,mortality_share=0.5", output: reduction_4y_25_34, value: 0.47}
  - {<<: *s1, scenario: "s1/plan=art_all_prep_15,mortality_share=0.5", output: reduction_4y_35_59, value: 0.4}
  - {<<: &s2 {source: Blaizot 2017 Table S2, tolerance: 0.005},
     scenario: "s2/plan=no_change,dropout=0.05", output: reduction_4y, value: 0.17}
  - {<<: *s2, scenario: "s2/plan=no_change,dropout=0.05", output: reduction_4y_men, value: 0.03}
  - {<<: *s2, scenario: "s2/plan=no_change,dropout=0.05", output: reduction_4y_women, value: 0.19}
  - {<<: *s2, scenario: "s2/plan=no_change,dropout=0.05", output: reduction_4y_15_24, value: 0.24}
  - {<<: *s2, scenario: "s2/plan=no_change,dropout=0.05", output: reduction_4y_25_34, value: 0.22}
  - {<<: *s2, scenario: "s2/plan=no_change,dropout=0.05", output: reduction_4y_35_59, value: 0.1}
  - {<<: *s2, scenario: "s2/plan=no_change,dropout=0.015", output: reduction_4y, value: 0.22}
  - {<<: *s2, scenario: "s2/plan=no_change,dropout=0.015", output: reduction_4y_men, value: 0.09}
  - {<<: *s2, scenario: "s2/plan=no_change,dropout=0.015", output: reduction_4y_women, value: 0.24}
  - {<<: *s2, scenario: "s2/plan=no_change,dropout=0.015", output: reduction_4y_15_24, value: 0.29}
  - {<<: *s2, scenario: "s2/plan=no_change,dropout=0.015", output: reduction_4y_25_34, value: 0.27}
  - {<<: *s2, scenario: "s2/plan=no_change,dropout=0.015", output: reduction_4y_35_59, value: 0.15}
  - {<<: *s2, scenario: "s2/plan=art_500,dropout=0.05", output: reduction_4y, value: 0.27}
  - {<<: *s2, scenario: "s2/plan=art_500,dropout=0.05", output: reduction_4y_men, value: 0.23}
  - {<<: *s2, scenario: "s2/plan=art_500,dropout=0.05", output: reduction_4y_women, value: 0.27}
  - {<<: *s2, scenario: "s2/plan=art_500,dropout=0.05", output: reduction_4y_15_24, value: 0.32}
  - {<<: *s2, scenario: "s2/plan=art_500,dropout=0.05", output: reduction_4y_25_34, value: 0.32}
  - {<<: *s2, scenario: "s2/plan=art_500,dropout=0.05", output: reduction_4y_35_59, value: 0.25}
  - {<<: *s2, scenario: "s2/plan=art_500,dropout=0.015", output: reduction_4y, value: 0.29}
  - {<<: *s2, scenario: "s2/plan=art_500,dropout=0.015", output: reduction_4y_men, value: 0.23}
  - {<<: *s2, scenario: "s2/plan=art_500,dropout=0.015", output: reduction_4y_women, value: 0.29}
  - {<<: *s2, scenario: "s2/plan=art_500,dropout=0.015", output: reduction_4y_15_24, value: 0.34}
  - {<<: *s2, scenario: "s2/plan=art_500,dropout=0.015", output: reduction_4y_25_34, value: 0.33}
  - {<<: *s2, scenario: "s2/plan=art_500,dropout=0.015", output: reduction_4y_35_59, value: 0.26}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_70,dropout=0.05", output: reduction_4y, value: 0.31}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_70,dropout=0.05", output: reduction_4y_men, value: 0.32}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_70,dropout=0.05", output: reduction_4y_women, value: 0.28}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_70,dropout=0.05", output: reduction_4y_15_24, value: 0.35}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_70,dropout=0.05", output: reduction_4y_25_34, value: 0.36}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_70,dropout=0.05", output: reduction_4y_35_59, value: 0.26}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_70,dropout=0.015", output: reduction_4y, value: 0.32}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_70,dropout=0.015", output: reduction_4y_men, value: 0.32}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_70,dropout=0.015", output: reduction_4y_women, value: 0.3}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_70,dropout=0.015", output: reduction_4y_15_24, value: 0.37}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_70,dropout=0.015", output: reduction_4y_25_34, value: 0.37}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_70,dropout=0.015", output: reduction_4y_35_59, value: 0.26}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_35,dropout=0.05", output: reduction_4y, value: 0.28}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_35,dropout=0.05", output: reduction_4y_men, value: 0.26}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_35,dropout=0.05", output: reduction_4y_women, value: 0.27}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_35,dropout=0.05", output: reduction_4y_15_24, value: 0.33}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_35,dropout=0.05", output: reduction_4y_25_34, value: 0.33}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_35,dropout=0.05", output: reduction_4y_35_59, value: 0.26}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_35,dropout=0.015", output: reduction_4y, value: 0.3}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_35,dropout=0.015", output: reduction_4y_men, value: 0.25}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_35,dropout=0.015", output: reduction_4y_women, value: 0.3}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_35,dropout=0.015", output: reduction_4y_15_24, value: 0.35}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_35,dropout=0.015", output: reduction_4y_25_34, value: 0.35}
  - {<<: *s2, scenario: "s2/plan=art_500_vmmc_35,dropout=0.015", output: reduction_4y_35_59, value: 0.26}
  - {<<: *s2, scenario: "s2/plan=art_all,dropout=0.05", output: reduction_4y, value: 0.34}
  - {<<: *s2, scenario: "s2/plan=art_all,dropout=0.05", output: reduction_4y_men, value: 0.33}
  - {<<: *s2, scenario: "s2/plan=art_all,dropout=0.05", output: reduction_4y_women, value: 0.33}
  - {<<: *s2, scenario: "s2/plan=art_all,dropout=0.05", output: reduction_4y_15_24, value: 0.38}
  - {<<: *s2, scenario: "s2/plan=art_all,dropout=0.05", output: reduction_4y_25_34, value: 0.38}
  - {<<: *s2, scenario: "s2/plan=art_all,dropout=0.05", output: reduction_4y_35_59, value: 0.33}
  - {<<: *s2, scenario: "s2/plan=art_all,dropout=0.015", output: reduction_4y, value: 0.35}
  - {<<: *s2, scenario: "s2/plan=art_all,dropout=0.015", output: reduction_4y_men, value: 0.33}
  - {<<: *s2, scenario: "s2/plan=art_all,dropout=0.015", output: reduction_4y_women, value: 0.34}
  - {<<: *s2, scenario: "s2/plan=art_all,dropout=0.015", output: reduction_4y_15_24, value: 0.39}
  - {<<: *s2, scenario: "s2/plan=art_all,dropout=0.015", output: reduction_4y_25_34, value: 0.4}
  - {<<: *s2, scenario: "s2/plan=art_all,dropout=0.015", output: reduction_4y_35_59, value: 0.34}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_70,dropout=0.05", output: reduction_4y, value: 0.37}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_70,dropout=0.05", output: reduction_4y_men, value: 0.4}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_70,dropout=0.05", output: reduction_4y_women, value: 0.34}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_70,dropout=0.05", output: reduction_4y_15_24, value: 0.41}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_70,dropout=0.05", output: reduction_4y_25_34, value: 0.42}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_70,dropout=0.05", output: reduction_4y_35_59, value: 0.34}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_70,dropout=0.015", output: reduction_4y, value: 0.38}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_70,dropout=0.015", output: reduction_4y_men, value: 0.41}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_70,dropout=0.015", output: reduction_4y_women, value: 0.35}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_70,dropout=0.015", output: reduction_4y_15_24, value: 0.42}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_70,dropout=0.015", output: reduction_4y_25_34, value: 0.43}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_70,dropout=0.015", output: reduction_4y_35_59, value: 0.34}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_35,dropout=0.05", output: reduction_4y, value: 0.35}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_35,dropout=0.05", output: reduction_4y_men, value: 0.35}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_35,dropout=0.05", output: reduction_4y_women, value: 0.33}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_35,dropout=0.05", output: reduction_4y_15_24, value: 0.39}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_35,dropout=0.05", output: reduction_4y_25_34, value: 0.39}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_35,dropout=0.05", output: reduction_4y_35_59, value: 0.34}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_35,dropout=0.015", output: reduction_4y, value: 0.36}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_35,dropout=0.015", output: reduction_4y_men, value: 0.35}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_35,dropout=0.015", output: reduction_4y_women, value: 0.35}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_35,dropout=0.015", output: reduction_4y_15_24, value: 0.4}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_35,dropout=0.015", output: reduction_4y_25_34, value: 0.41}
  - {<<: *s2, scenario: "s2/plan=art_all_vmmc_35,dropout=0.015", output: reduction_4y_35_59, value: 0.35}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_20,dropout=0.05", output: reduction_4y, value: 0.38}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_20,dropout=0.05", output: reduction_4y_men, value: 0.33}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_20,dropout=0.05", output: reduction_4y_women, value: 0.38}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_20,dropout=0.05", output: reduction_4y_15_24, value: 0.44}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_20,dropout=0.05", output: reduction_4y_25_34, value: 0.41}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_20,dropout=0.05", output: reduction_4y_35_59, value: 0.34}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_20,dropout=0.015", output: reduction_4y, value: 0.39}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_20,dropout=0.015", output: reduction_4y_men, value: 0.34}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_20,dropout=0.015", output: reduction_4y_women, value: 0.39}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_20,dropout=0.015", output: reduction_4y_15_24, value: 0.45}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_20,dropout=0.015", output: reduction_4y_25_34, value: 0.42}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_20,dropout=0.015", output: reduction_4y_35_59, value: 0.35}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_40,dropout=0.05", output: reduction_4y, value: 0.41}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_40,dropout=0.05", output: reduction_4y_men, value: 0.34}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_40,dropout=0.05", output: reduction_4y_women, value: 0.42}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_40,dropout=0.05", output: reduction_4y_15_24, value: 0.49}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_40,dropout=0.05", output: reduction_4y_25_34, value: 0.44}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_40,dropout=0.05", output: reduction_4y_35_59, value: 0.34}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_40,dropout=0.015", output: reduction_4y, value: 0.42}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_40,dropout=0.015", output: reduction_4y_men, value: 0.35}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_40,dropout=0.015", output: reduction_4y_women, value: 0.44}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_40,dropout=0.015", output: reduction_4y_15_24, value: 0.5}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_40,dropout=0.015", output: reduction_4y_25_34, value: 0.45}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_40,dropout=0.015", output: reduction_4y_35_59, value: 0.35}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_15,dropout=0.05", output: reduction_4y, value: 0.37}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_15,dropout=0.05", output: reduction_4y_men, value: 0.33}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_15,dropout=0.05", output: reduction_4y_women, value: 0.37}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_15,dropout=0.05", output: reduction_4y_15_24, value: 0.42}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_15,dropout=0.05", output: reduction_4y_25_34, value: 0.41}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_15,dropout=0.05", output: reduction_4y_35_59, value: 0.34}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_15,dropout=0.015", output: reduction_4y, value: 0.39}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_15,dropout=0.015", output: reduction_4y_men, value: 0.34}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_15,dropout=0.015", output: reduction_4y_women, value: 0.39}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_15,dropout=0.015", output: reduction_4y_15_24, value: 0.44}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_15,dropout=0.015", output: reduction_4y_25_34, value: 0.43}
  - {<<: *s2, scenario: "s2/plan=art_all_prep_15,dropout=0.015", output: reduction_4y_35_59, value: 0.35}
