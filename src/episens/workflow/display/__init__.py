"""What the user sees while the workflow runs. The Snakefile imports this, so it loads no numerical library."""
