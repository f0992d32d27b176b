"""The estimator behind `episens survey`: from individual records to the model's inputs.

Records are read (`records`), each person's last year is rebuilt (`histories`), and rates and shares are
estimated from those (`estimates`, `mortality`). `study` turns them into a study file.
"""
