"""Write seeded random inputs for the fuzzer: first_inputs.py FOLDER LENGTH.

Any bytes are a valid series of calls. From no inputs at all, libFuzzer would
spend a short run on series too brief to reuse a block.
"""
import sys
from pathlib import Path
from random import Random

COUNT = 200

folder, length = Path(sys.argv[1]), int(sys.argv[2])
for seed in range(COUNT):
    (folder / str(seed)).write_bytes(Random(seed).randbytes(length))
