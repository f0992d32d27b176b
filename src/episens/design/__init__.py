"""Where to run the model: one module a design, each ending with its declaration, `DESIGN`.

A larger design starts with the smaller one (a Latin hypercube, when it doubles), so finished runs are reused.
"""
