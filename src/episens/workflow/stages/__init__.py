"""One module for each rule, named after it: read, call the science, write. No stage imports another."""
