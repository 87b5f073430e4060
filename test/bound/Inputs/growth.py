"""Usage: growth.py BEFORE AFTER LIMIT, on two outputs of `--print-op-stats=json`."""

import json
import sys
from pathlib import Path

before, after = (sum(json.loads(Path(path).read_text()).values()) for path in sys.argv[1:3])
if after > before * float(sys.argv[3]):
    sys.exit(f"{before} operations grew to {after}")
