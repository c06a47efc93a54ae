"""Prints the seconds that nlft-qsp takes on the Chebyshev coefficients given on standard input."""

import json
import sys
import time

from nlft_qsp import chebqsp_solve

if __name__ == "__main__":
    coefficients = json.load(sys.stdin)
    chebqsp_solve([0, 0.3, 0, 0.2])
    start = time.process_time()
    chebqsp_solve(coefficients)
    print(time.process_time() - start)
