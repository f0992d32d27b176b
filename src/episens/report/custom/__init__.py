"""The figures and tables that a study asks for under `report.figures`: one module a kind."""
