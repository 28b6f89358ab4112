#!/usr/bin/env python3
"""Draws a trace with matplotlib: gmsolve --method agm problem.mtx | with_matplotlib.py trace.png"""

import csv
import sys

import matplotlib.pyplot as plt

rows = list(csv.DictReader(sys.stdin))
plt.semilogy([int(row["iter"]) for row in rows], [float(row["grad_norm"]) for row in rows])
plt.xlabel("iteration")
plt.ylabel("gradient norm")
plt.savefig(sys.argv[1])
