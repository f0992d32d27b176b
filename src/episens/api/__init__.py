"""What Python users and the commands both call, one module each: run, check, simulate, analyse, verify, init."""
