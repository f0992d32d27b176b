# Starting ART earlier in Hlabisa, KwaZulu-Natal, after Hontelez et al. (2011), PLoS ONE 6:e21919.
# docs/models/stdsim.md describes the model and its inputs.
model: stdsim
seed: 2011
settings: {population: 20000}  # in smaller populations, syphilis often dies out by chance
replicates: {calibration: 3, sensitivity: 2, scenarios: 12}

calibration:
  parameters:  # assumed ranges
    partner_change: [0.9, 1.4]
    hiv_start: [1988, 1994]
  # Ages 15-49. To 2004: KwaZulu-Natal's antenatal surveys (Department of Health) times 0.6. From 2005: the
  # Africa Centre's surveillance, weighted by the province's ages and sexes in Statistics South Africa's 2001 census.
  targets: stdsim_hlabisa_prevalence.csv
  loss: squared
  samples: 16
  starts: 1
  max_evaluations: 20

scenarios:
  cd4_350: {threshold: 350}
  cd4_200: {threshold: 200}
  national: {threshold: 350, eligible_share: 0.19}
  # Other readings and assumptions, in a smaller population to save time.
  small: {population: 7000}
  less_change: {population: 7000, partner_change_scale: 0.9}
  more_change: {population: 7000, partner_change_scale: 1.1}
  stage_remainder: {population: 7000, art_stage: remainder}
  later_testing: {population: 7000, seeking_intercept: -1}
  loss_from_care: {population: 7000, pre_art_loss: 1}
  one_off_cost: {population: 7000, cost_pre_art: 0, cost_pre_art_once: 404}  # Harling and Wood 2007

sensitivity:
  scenario: small
  parameters:  # assumed ranges
    partner_change_scale: [0.9, 1.1]
    high_activity_share: [0.2, 0.3]
    activity_ratio: [2.5, 3.5]
    concurrency_men: [0.4, 0.6]
    concurrency_women: [0.15, 0.25]
    steady_share: [0.3, 0.4]
    steady_duration: [6, 10]
    casual_duration: [0.4, 0.6]
    steady_contacts: [1.2, 1.8]
    casual_contacts: [0.8, 1.2]
    age_gap: [3, 5]
    age_gap_sd: [3, 5]
    sex_worker_share: [0.07, 0.13]
    sex_work_duration: [0.7, 1.3]
    client_share: [0.035, 0.065]
    visit_rate: [14, 26]
    migration_men: [0.2, 0.4]
    migration_women: [0.08, 0.16]
    return_rate: [0.15, 0.25]
    contacts_apart: [0.1, 0.4]
    visits_away: [1, 3]
    hiv_seed: [0.03, 0.07]
    early_ulcer_rate: [3, 5]
    latent_ulcer_rate: [1, 2]
    sti_cure_weeks: [2, 6]
    condom_efficacy: [0.8, 1]
    art_start: [2004.2, 2005.2]
    rollout_years: [2, 4]
    seeking_slope: [0.55, 1.65]
    pre_art_loss: [0, 2]
    seeking_when_lost: [0.1, 0.5]
    art_efficacy: [0.86, 0.98]
    art_duration_factor: [2, 4]
    drop_out: [0, 0.0254]
    cost_test: [10, 30]
    cost_pre_art: [0, 750]
    cost_pre_art_once: [0, 800]
    cost_art: [550, 1650]
    cost_start_100: [2500, 3500]
    cost_start_200: [1500, 2500]
    cost_start_higher: [500, 1500]
    cost_death: [600, 1800]
    discount_rate: [0, 0.06]
  groups:
    partnerships:
      [partner_change_scale, high_activity_share, activity_ratio, concurrency_men, concurrency_women, steady_share,
       steady_duration, casual_duration, steady_contacts, casual_contacts, age_gap, age_gap_sd]
    sex_work: [sex_worker_share, sex_work_duration, client_share, visit_rate, hiv_seed]
    migration: [migration_men, migration_women, return_rate, contacts_apart, visits_away]
    other_infections: [early_ulcer_rate, latent_ulcer_rate, sti_cure_weeks, condom_efficacy]
    access_to_care: [art_start, rollout_years, seeking_slope, pre_art_loss, seeking_when_lost]
    effect_of_art: [art_efficacy, art_duration_factor, drop_out]
    costs:
      [cost_test, cost_pre_art, cost_pre_art_once, cost_art, cost_start_100, cost_start_200, cost_start_higher,
       cost_death, discount_rate]
  outputs: [extra_patients, extra_cost, net_cost, life_years_gained]
  methods: [linear, lmg, prcc]
  samples: 96

# What the paper does not give and its figures rest on. The sensitivity analysis has the same ranges.
assumptions:
  parameters:
    partner_change_scale: [0.9, 1.1]  # the paper's own range, standing for the whole network
    art_start: [2004.2, 2005.2]  # half a year either way
    rollout_years: [2, 4]
    # The paper describes no loss; in Hlabisa, 55% did not come back within 13 months (Lessells et al. 2011).
    pre_art_loss: [0, 2]
    seeking_when_lost: [0.1, 0.5]
    cost_pre_art: [0, 750]  # it may be charged yearly, once, or not at all
    cost_pre_art_once: [0, 800]  # up to twice the $404 of Harling and Wood 2007
    cost_test: [10, 30]  # these three from half to one and a half times their defaults
    cost_art: [550, 1650]
    cost_death: [600, 1800]
    cost_start_100: [2500, 3500]  # as wide as keeps a later start the dearer
    cost_start_200: [1500, 2500]
    cost_start_higher: [500, 1500]
    discount_rate: [0, 0.06]
  samples: 48
  replicates: 1  # so each range includes the noise of one run

published:  # each tolerance is the rounding of the printed figure
  - scenario: cd4_350
    output: extra_patients
    value: 0.28
    tolerance: 0.005
    basis: fitted
    source: Hontelez 2011, abstract
    note: >-
      The abstract does not say how patients are counted. This counts person-years, and the next the fifth year.
      No number was fitted to them, but we chose how ART starts after seeing them.
  - scenario: cd4_350
    output: extra_patients_year5
    value: 0.28
    tolerance: 0.005
    basis: fitted
    source: Hontelez 2011, abstract
  - scenario: cd4_350
    output: extra_cost
    value: 0.07
    tolerance: 0.005
    source: Hontelez 2011, abstract
    note: Our unit costs are assumed, and were not fitted to this figure.
  - scenario: cd4_350
    output: years_to_annual_saving
    value: 7
    tolerance: 0.5
    source: Hontelez 2011, abstract
    note: Ours is the mean of each run's first cheaper year. Runs with none are left out, here and in the interval.
  - scenario: cd4_350
    output: years_to_break_even
    value: 16
    tolerance: 0.5
    source: Hontelez 2011, abstract
    note: Ours is the mean of each run's first crossing. Over the assumptions, most runs never cross, and are left out.
  # The programme itself, before the policy. Starts: BMC Health Serv Res 2017;17:41, Table 1.
  - scenario: cd4_350
    output: art_starts
    time: 2007.5
    value: 1963
    <<: &programme {tolerance: 0.5, source: Hlabisa programme}
    note: The programme's starts include children, and leave out those first tested before 2007.
  - {scenario: cd4_350, output: art_starts, time: 2008.5, value: 3467, <<: *programme}
  - {scenario: cd4_350, output: art_starts, time: 2009.5, value: 3223, <<: *programme}
  - scenario: cd4_350
    output: cd4_art_start_0_100
    time: 2009.5
    value: 0.46
    tolerance: 0.005
    source: Hlabisa programme
    note: Derived from the same table, as 6,502 of the 14,069 who started below 200 in 2007-12.
  # Lessells et al. 2014, JAIDS 65:e17, give one range for the six years from August 2004.
  - &median {scenario: cd4_350, output: cd4_art_start_median, time: 2005.5, low: 110, high: 120, source: Hlabisa programme}
  - {<<: *median, time: 2007.5}
  - {<<: *median, time: 2009.5}

report:
  title: The cost and impact of starting ART earlier in Hlabisa
  outputs: [extra_patients, extra_patients_year5, extra_cost, net_cost, life_years_gained]
  notes:
    - >-
      Each policy runs from 2010 to 2040. It is compared with ART at 200 cells/µl, continued from the same
      history with the same random numbers. Counts and costs are scaled to 228,000 residents in 2009.
    - >-
      This is a model after STDSIM's description, not STDSIM itself. Partnerships, sex work, migration and all
      costs are assumed. Nothing was fitted to the published results, but of two readings of how ART starts, we
      took the likelier after seeing that it comes closer.
    - >-
      Breaking even means that the cumulative net cost first falls below zero. It can rise again later, as
      patients live longer, so read it with the net cost over the whole horizon.
    - >-
      The sensitivity analysis simulates 7,000 people, and its noise share is for that size, at which
      syphilis often dies out. It does not refit the model, so some of its epidemics are larger or smaller than
      the data.
    - >-
      The optimiser stops at its budget: with 3 replicates, finer steps would follow noise. The fitted arrival of
      HIV is later than the real one, because the virus spreads through sex work here within a year.
  labels:
    time: Year
    cd4_200: ART at 200
    national: National policy
    cd4_350: ART at 350
    less_change: ART at 350, 7,000 people, partner change 10% lower
    more_change: ART at 350, 7,000 people, partner change 10% higher
    small: ART at 350, 7,000 people
    stage_remainder: ART at 350, 7,000 people, tripling only the rest of the stage
    later_testing: ART at 350, 7,000 people, later testing
    loss_from_care: ART at 350, 7,000 people, loss from care before ART
    one_off_cost: ART at 350, 7,000 people, one-off cost before ART
  figures:
    - kind: series
      title: Prevalence with partner change 10% lower and higher
      outputs: [prevalence]
      scenarios: [small, less_change, more_change]
      start: 1988
      end: 2010
      caption: After Figure 1D of the paper.
    - kind: series
      title: The epidemic under each policy
      outputs: [prevalence, incidence, deaths, on_art]
      scenarios: [cd4_350, national, cd4_200]
      start: 2000
    - kind: series
      title: Costs under each policy
      outputs: [annual_cost, cumulative_cost]
      scenarios: [cd4_350, national, cd4_200]
      start: 2004
    - kind: series
      title: Net cost against ART at 200
      outputs: [annual_net_cost, cumulative_net_cost]
      scenarios: [cd4_350, national, loss_from_care, one_off_cost]
    - kind: series
      title: Against the Hlabisa programme
      outputs: [art_starts, cd4_art_start_median]
      scenarios: [cd4_350, later_testing, loss_from_care]
      start: 2005
      end: 2010
      caption: Later testing reads the paper's intercept as the rate in the first asymptomatic stage.
    - kind: compare
      title: CD4 count at the first test, 2007
      outputs:
        [cd4_first_test_0_100, cd4_first_test_101_200, cd4_first_test_201_350, cd4_first_test_351_500,
         cd4_first_test_above_500]
      scenarios: [cd4_350]
      time: 2007.5
      caption: >-
        In the programme, the three bands above 200 were of about equal size (derived from the confidence
        intervals of Lessells et al. 2011). We lack its lower bands.
    - kind: compare
      title: CD4 count at the start of ART, 2009
      outputs: [cd4_art_start_0_100, cd4_art_start_101_200]
      scenarios: [cd4_350]
      time: 2009.5
    - kind: series
      title: The other five infections
      outputs: [prevalence_chancroid, prevalence_gonorrhoea, prevalence_chlamydia, prevalence_syphilis, prevalence_hsv2]
      scenarios: [cd4_350]
      start: 1985
