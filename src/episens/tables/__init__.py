"""Reading users' CSV, Excel, Parquet and YAML files."""
