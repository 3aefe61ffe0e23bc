from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    # Workers must collect equal IDs, and the bytes of a gzip or zip file hold the time.
    return argname if isinstance(val, bytes) else None
