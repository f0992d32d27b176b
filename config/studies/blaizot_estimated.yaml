# Blaizot et al. (2017), BMC Infect Dis 17:522, with the unprinted inputs estimated from two rows of Tables S1
# and S2, and judged on the other eight. docs/models/blaizot.md gives the reasons for the ranges.
model: blaizot_estimated/model.py:with_table_rows
seed: 2017
settings: {protection: ageing, art_uptake: multiplied, art_targets_met: despite_dropout}

calibration:
  parameters:
    treatment_women: [0.1, 1]
    treatment_men: [0.1, 1]
    immunosuppression: [0.1, 0.35]
    aids_ratio: [0.5, 2]
    epsilon: [0, 0.2]
    infection_women_15_24: [0.011, 0.034]
    infection_women_25_34: [0.025, 0.081]
    infection_women_35_59: [0.0057, 0.029]
    infection_men_15_24: [0.00038, 0.011]
    infection_men_25_34: [0.0075, 0.054]
    infection_men_35_59: [0.00012, 0.026]
  targets: blaizot_estimated/targets.csv  # the rows "No change" and "ART for all" of both tables
  loss: squared
  samples: 40
  starts: 2

assumptions:  # the fitted rows say next to nothing about these
  samples: 40
  parameters:
    gamma_circumcision: [0.3, 0.55]
    gamma_prep: [0.1, 0.6]
    below_500: [0.3, 0.6]

scenarios:
  no_change: {}
  art_500: &art_500 {eligibility: cd4_500, art_target_15_24: 0.55, art_target_25_34: 0.75, art_target_35_59: 0.85}
  art_all: &art_all {eligibility: all, art_target_15_24: 0.5, art_target_25_34: 0.7, art_target_35_59: 0.8}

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

report:
  title: Blaizot's tables, with the unprinted inputs estimated from two of their rows
  outputs: [reduction_4y, further_reduction_4y, further_reduction_10y]
  scenario: art_all
  notes:
    - >-
      Eleven inputs are fitted to the 48 cells for no change and for ART for all. The other 192 cells are held
      out, and are missed by 2.6 points (root mean square), against 9.6 with the assumed inputs.
    - >-
      The model's three variants, and which inputs to fit, were chosen after seeing both tables, so even the
      held-out cells are no blind test. Several estimates lie on bounds: they mimic the paper's model, and are
      not estimates for KwaZulu-Natal.
  labels:
    time: Years since the survey
    s1: Table S1
    s2: Table S2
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

published:
  - {<<: &abstract {source: Blaizot 2017 abstract, tolerance: 0.005},
     scenario: no_change, output: reduction_4y, value: 0.24,
     basis: fitted, note: It all but repeats a fitted cell of Table S1.}
  - {<<: *abstract, scenario: art_500, output: further_reduction_4y, value: 0.08}
  - {<<: *abstract, scenario: art_500, output: further_reduction_10y, value: 0.2}
  - {<<: *abstract, scenario: art_all, output: further_reduction_4y, value: 0.15,
     basis: fitted, note: It all but follows from two fitted cells of Table S1.}
  - {<<: *abstract, scenario: art_all, output: further_reduction_10y, value: 0.34}
  # Table S1 prints ranges. Their low ends are for a mortality share of 0.1, and their high ends for 0.5.
  - {<<: &s1_fitted {source: Blaizot 2017 Table S1, tolerance: 0.005, basis: fitted},
     scenario: "s1/plan=no_change,mortality_share=0.1", output: reduction_4y, value: 0.24}
  - {<<: *s1_fitted, scenario: "s1/plan=no_change,mortality_share=0.1", output: reduction_4y_men, value: 0.12}
  - {<<: *s1_fitted, scenario: "s1/plan=no_change,mortality_share=0.1", output: reduction_4y_women, value: 0.27}
  - {<<: *s1_fitted, scenario: "s1/plan=no_change,mortality_share=0.1", output: reduction_4y_15_24, value: 0.31}
  - {<<: *s1_fitted, scenario: "s1/plan=no_change,mortality_share=0.1", output: reduction_4y_25_34, value: 0.29}
  - {<<: *s1_fitted, scenario: "s1/plan=no_change,mortality_share=0.1", output: reduction_4y_35_59, value: 0.18}
  - {<<: *s1_fitted, scenario: "s1/plan=no_change,mortality_share=0.5", output: reduction_4y, value: 0.29}
  - {<<: *s1_fitted, scenario: "s1/plan=no_change,mortality_share=0.5", output: reduction_4y_men, value: 0.17}
  - {<<: *s1_fitted, scenario: "s1/plan=no_change,mortality_share=0.5", output: reduction_4y_women, value: 0.32}
  - {<<: *s1_fitted, scenario: "s1/plan=no_change,mortality_share=0.5", output: reduction_4y_15_24, value: 0.36}
  - {<<: *s1_fitted, scenario: "s1/plan=no_change,mortality_share=0.5", output: reduction_4y_25_34, value: 0.34}
  - {<<: *s1_fitted, scenario: "s1/plan=no_change,mortality_share=0.5", output: reduction_4y_35_59, value: 0.23}
  - {<<: &s1 {source: Blaizot 2017 Table S1, tolerance: 0.005},
     scenario: "s1/plan=art_500,mortality_share=0.1", output: reduction_4y, value: 0.3}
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
  - {<<: *s1_fitted, scenario: "s1/plan=art_all,mortality_share=0.1", output: reduction_4y, value: 0.36}
  - {<<: *s1_fitted, scenario: "s1/plan=art_all,mortality_share=0.1", output: reduction_4y_men, value: 0.33}
  - {<<: *s1_fitted, scenario: "s1/plan=art_all,mortality_share=0.1", output: reduction_4y_women, value: 0.35}
  - {<<: *s1_fitted, scenario: "s1/plan=art_all,mortality_share=0.1", output: reduction_4y_15_24, value: 0.4}
  - {<<: *s1_fitted, scenario: "s1/plan=art_all,mortality_share=0.1", output: reduction_4y_25_34, value: 0.4}
  - {<<: *s1_fitted, scenario: "s1/plan=art_all,mortality_share=0.1", output: reduction_4y_35_59, value: 0.34}
  - {<<: *s1_fitted, scenario: "s1/plan=art_all,mortality_share=0.5", output: reduction_4y, value: 0.4}
  - {<<: *s1_fitted, scenario: "s1/plan=art_all,mortality_share=0.5", output: reduction_4y_men, value: 0.37}
  - {<<: *s1_fitted, scenario: "s1/plan=art_all,mortality_share=0.5", output: reduction_4y_women, value: 0.39}
  - {<<: *s1_fitted, scenario: "s1/plan=art_all,mortality_share=0.5", output: reduction_4y_15_24, value: 0.44}
  - {<<: *s1_fitted, scenario: "s1/plan=art_all,mortality_share=0.5", output: reduction_4y_25_34, value: 0.44}
  - {<<: *s1_fitted, scenario: "s1/plan=art_all,mortality_share=0.5", output: reduction_4y_35_59, value: 0.38}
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
  - {<<: &s2_fitted {source: Blaizot 2017 Table S2, tolerance: 0.005, basis: fitted},
     scenario: "s2/plan=no_change,dropout=0.05", output: reduction_4y, value: 0.17}
  - {<<: *s2_fitted, scenario: "s2/plan=no_change,dropout=0.05", output: reduction_4y_men, value: 0.03}
  - {<<: *s2_fitted, scenario: "s2/plan=no_change,dropout=0.05", output: reduction_4y_women, value: 0.19}
  - {<<: *s2_fitted, scenario: "s2/plan=no_change,dropout=0.05", output: reduction_4y_15_24, value: 0.24}
  - {<<: *s2_fitted, scenario: "s2/plan=no_change,dropout=0.05", output: reduction_4y_25_34, value: 0.22}
  - {<<: *s2_fitted, scenario: "s2/plan=no_change,dropout=0.05", output: reduction_4y_35_59, value: 0.1}
  - {<<: *s2_fitted, scenario: "s2/plan=no_change,dropout=0.015", output: reduction_4y, value: 0.22}
  - {<<: *s2_fitted, scenario: "s2/plan=no_change,dropout=0.015", output: reduction_4y_men, value: 0.09}
  - {<<: *s2_fitted, scenario: "s2/plan=no_change,dropout=0.015", output: reduction_4y_women, value: 0.24}
  - {<<: *s2_fitted, scenario: "s2/plan=no_change,dropout=0.015", output: reduction_4y_15_24, value: 0.29}
  - {<<: *s2_fitted, scenario: "s2/plan=no_change,dropout=0.015", output: reduction_4y_25_34, value: 0.27}
  - {<<: *s2_fitted, scenario: "s2/plan=no_change,dropout=0.015", output: reduction_4y_35_59, value: 0.15}
  - {<<: &s2 {source: Blaizot 2017 Table S2, tolerance: 0.005},
     scenario: "s2/plan=art_500,dropout=0.05", output: reduction_4y, value: 0.27}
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
  - {<<: *s2_fitted, scenario: "s2/plan=art_all,dropout=0.05", output: reduction_4y, value: 0.34}
  - {<<: *s2_fitted, scenario: "s2/plan=art_all,dropout=0.05", output: reduction_4y_men, value: 0.33}
  - {<<: *s2_fitted, scenario: "s2/plan=art_all,dropout=0.05", output: reduction_4y_women, value: 0.33}
  - {<<: *s2_fitted, scenario: "s2/plan=art_all,dropout=0.05", output: reduction_4y_15_24, value: 0.38}
  - {<<: *s2_fitted, scenario: "s2/plan=art_all,dropout=0.05", output: reduction_4y_25_34, value: 0.38}
  - {<<: *s2_fitted, scenario: "s2/plan=art_all,dropout=0.05", output: reduction_4y_35_59, value: 0.33}
  - {<<: *s2_fitted, scenario: "s2/plan=art_all,dropout=0.015", output: reduction_4y, value: 0.35}
  - {<<: *s2_fitted, scenario: "s2/plan=art_all,dropout=0.015", output: reduction_4y_men, value: 0.33}
  - {<<: *s2_fitted, scenario: "s2/plan=art_all,dropout=0.015", output: reduction_4y_women, value: 0.34}
  - {<<: *s2_fitted, scenario: "s2/plan=art_all,dropout=0.015", output: reduction_4y_15_24, value: 0.39}
  - {<<: *s2_fitted, scenario: "s2/plan=art_all,dropout=0.015", output: reduction_4y_25_34, value: 0.4}
  - {<<: *s2_fitted, scenario: "s2/plan=art_all,dropout=0.015", output: reduction_4y_35_59, value: 0.34}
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
