# Every published study: snakemake --cores N --configfile config/all.yaml
studies:
  - popart_zambia
  - popart_south_africa
  - popart_zambia_posterior
  - popart_south_africa_posterior
  - cremin_kzn
  - blaizot_kzn
  - blaizot_estimated
  - stdsim_hlabisa
