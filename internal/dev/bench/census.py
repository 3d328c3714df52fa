"""Times svy-sae's headcount and gap, from tables in memory to estimates, without errors.

Arguments: the survey's file, the census's file, and the line. It prints the seconds
of a second run, when nothing is left to compile, and the mean of the areas' rates and of their gaps.
"""
import sys
import time
from statistics import fmean

import polars as pl
from svy_sae.core.enumerations import Indicator
from svy_sae.models import UnitLevel

survey, census = pl.read_csv(sys.argv[1]), pl.read_csv(sys.argv[2])
indicators = [Indicator.POVERTY_HEADCOUNT, Indicator.POVERTY_GAP]
for _ in range(2):
    before = time.perf_counter()
    result = UnitLevel(survey).ebp(
        y="income", x=[f"x{j}" for j in range(1, 11)], area="area", pop_data=census,
        transformation="log", indicators=indicators, threshold=float(sys.argv[3]), n_reps=0, rstate=1,
    )
    seconds = time.perf_counter() - before
print(seconds, *(fmean(area.pred for area in result.prediction if area.indicator == name) for name in indicators))
