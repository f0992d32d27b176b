# Always applied. episens keeps its own lock, which ends with the process, and writes every file
# atomically, so a killed run needs no unlocking or clean-up.
nolock: true
rerun-incomplete: true
# Tickets say what is out of date, so changing machine, cores or Python's path reruns nothing.
rerun-triggers: [mtime]
drop-metadata: true
scheduler: greedy
