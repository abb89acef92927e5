"""`python -m benchmarks.chart` draws the kernel's table in docs/performance.md as docs/kernel.svg."""

import re
from pathlib import Path

import matplotlib.pyplot as plt

DOCS = Path(__file__).parent.parent / "docs"

section = (DOCS / "performance.md").read_text("utf-8").split("## Kernel")[1].split("\n## ")[0]
rows = [line.split("|")[1:-1] for line in re.findall(r"(?m)^\| \w+ \d+ \|.*", section)]
plt.rcParams |= {"svg.fonttype": "none", "svg.hashsalt": "rrsql", "axes.spines.top": False, "axes.spines.right": False}
figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
for shift, column, label, colour in ((-0.2, 3, "2 threads", "#1f6f6b"), (0.2, 5, "1 thread", "#a5cfcb")):
    axes.barh(
        [at + shift for at in range(len(rows))], [float(row[column]) for row in rows], 0.4, label=label, color=colour
    )
axes.axvline(1, color="#b4452f", label="PyFIM")
axes.set_yticks(range(len(rows)), [row[0].strip() for row in rows])
axes.invert_yaxis()
axes.set_xlabel("Kernel time as a share of PyFIM's (less is better)")
figure.legend(loc="outside upper center", ncols=3, frameon=False)
figure.savefig(DOCS / "kernel.svg", metadata={"Date": None, "Creator": None})
