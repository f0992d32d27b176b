"""An easy fit of five parameters, whose model is slow while there is a file called `slow`."""

import math

from tests.project import COUNTING, Project

MODEL = """
import math, os, time

def f(a, b, c, d, e):
    count(a, b, c, d, e)
    if os.path.exists("slow"):
        time.sleep(2.9)
    return {"y": {t: a * math.exp(-b * t) + c * math.exp(-(((t - d) / e) ** 2)) for t in range(12)}}
"""
GUESS = {"a": 2.0, "b": 0.4, "c": 1.5, "d": 6.0, "e": 2.0}
RANGES = {"a": [0.5, 4], "b": [0.1, 1], "c": [0.5, 3], "d": [3, 9], "e": [1, 4]}


def peaks(folder, **calibration):
    project = Project(folder)
    project.write("model.py", COUNTING, MODEL)
    data = [
        2 * math.exp(-0.4 * t) + 1.5 * math.exp(-(((t - 6) / 2) ** 2)) + math.sin(7 * t) / 20
        for t in range(12)
    ]
    project.write("targets.csv", "output,time,value\n", *(f"y,{t},{y:.3f}\n" for t, y in enumerate(data)))
    targets = {"file": "targets.csv", "likelihood": "normal", "sd": 0.1}
    section = {"parameters": RANGES, "targets": targets, "samples": 5, "starts": 1} | calibration
    project.set(model="model.py:f", calibration=section)
    return project
