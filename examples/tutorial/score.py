"""Says how many of the test images the network got right: score.py OUTPUTS.npy"""

import sys

import numpy as np

probabilities = np.load(sys.argv[1])
# The four directions take turns in images.npy.
labels = np.arange(len(probabilities)) % 4
print(f"{np.sum(probabilities.argmax(axis=1) == labels)} of {len(labels)} are right")
