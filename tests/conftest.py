"""Makes every Hypothesis test draw the same examples on every run and every machine."""

from hypothesis import HealthCheck, settings

# Deadlines and the speed check would let a busy machine fail a correct test.
settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")
