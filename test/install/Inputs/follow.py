"""Follows a page of the manual, as a reader would: follow.py PAGE FOLDER

It types each command of the page's `console` blocks into one shell, which starts in FOLDER. Every
line that the page shows below a command must be among those that the command prints. Numbers of
three digits or more, and shares, may differ, since they change whenever the compiler improves.
"""

import re
import subprocess
import sys
from pathlib import Path

MARK = "-- the next command --"


def outline(line: str) -> str:
    """The line without its figures and its spacing."""
    return " ".join(re.sub(r"\d[\d,]{2,}|[\d.]+%", "N", line).split())


def main() -> None:
    """Fails at the first command that does, or that prints something else."""
    page, folder = sys.argv[1:]
    blocks = "".join(re.findall(r"^```console\n(.*?)^```", Path(page).read_text(), re.M | re.S))
    steps = [
        step.splitlines() for step in re.split(r"^\$ ", blocks.replace("\\\n", ""), flags=re.M)
    ]
    steps = steps[1:]
    script = "".join(f"echo '{MARK}'\n{command}\n" for command, *_ in steps)
    done = subprocess.run(
        ["bash", "-ec", f"exec 2>&1 </dev/null\n{script}"],
        cwd=folder,
        stdout=subprocess.PIPE,
        text=True,
        check=False,
    )
    if done.returncode or not steps:
        sys.exit(f"{done.stdout}\n{page}: the last of its commands above failed")
    for (command, *shown), printed in zip(steps, done.stdout.split(MARK)[1:], strict=True):
        lines = set(map(outline, printed.splitlines()))
        if absent := [line for line in shown if line and outline(line) not in lines]:
            sys.exit(f"$ {command}{printed}{page} also shows:\n" + "\n".join(absent))
    print(f"{len(steps)} commands print what the page shows")


if __name__ == "__main__":
    main()
