import os

from episens.workflow.warm import ONE_THREAD

os.environ.update(ONE_THREAD)  # before NumPy loads: each core has a process of its own
