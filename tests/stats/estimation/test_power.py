"""Power against the noncentral t distribution."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support import monitoring, programmes

from transectstats import TransectaError
from transectstats.estimation.comparison import Precision, power_study, precision_of


def noncentral(effect, freedom):
    limit = stats.t.ppf(0.975, freedom)
    return stats.nct.sf(limit, freedom, effect) + stats.nct.cdf(-limit, freedom, effect)


def test_two_surveys_have_the_power_of_students_test():
    study = power_study(Precision.typed(0.1, 0.75, 10), -0.3)
    freedom = 9 * 1.49**2 / (1 + 0.7**4)
    assert study.power() == pytest.approx(noncentral(0.3 / (0.1 * 1.49**0.5), freedom), abs=1e-3)
    paired = 0.1 * (1 + 0.7**2 - 2 * 0.75 * 0.7) ** 0.5
    assert study.on("revisited").power() == pytest.approx(noncentral(0.3 / paired, 9), abs=1e-3)


def test_a_trend_among_swinging_years_has_the_power_of_a_regression():
    study = power_study(Precision(0.01, 0.01, year_cv=0.2), -0.5, years=10, year_correlation=0)
    error = np.sqrt(np.log1p(0.04) / (np.linspace(-0.5, 0.5, 10) ** 2).sum())
    assert study.power() == pytest.approx(noncentral(np.log(2) / error, 8), abs=3e-3)
    assert replace(study, change=-0.1).effort_needed() is None


def test_the_power_of_a_trend_is_how_often_it_is_found():
    def is_found(seed):
        random, (site, year) = np.random.default_rng(seed), np.indices((16, 8)).reshape(2, -1)
        logs = np.log(0.5) * year / 7 + random.normal(0, 0.1, 8)[year] + random.normal(0, 0.4, 128)
        columns = {"values": np.exp(logs), "group": 2001 + year, "site": site}
        return programmes.at_sites(columns).trend.p_value < 0.05

    power = power_study(Precision(0.104, 0.104, 0.1, 16), -0.5, 8, "revisited").power()
    lower, upper = stats.binom.interval(0.99, 200, power)
    assert lower <= sum(map(is_found, range(200))) <= upper


def test_what_is_needed_reaches_the_power_wanted():
    study = power_study(Precision.typed(0.2, units=12), 0.4, years=5)
    assert study.power(study.effort_needed()) == pytest.approx(0.8)
    assert study.power(change=study.detectable()) == pytest.approx(0.8)
    years = study.years_needed()
    longer = [replace(study, years=n, change=1.4 ** ((n - 1) / 4) - 1) for n in (years - 1, years)]
    assert longer[0].power() < 0.8 <= longer[1].power()


def test_a_pilot_of_two_years_shows_what_revisits_gain():
    found = precision_of(monitoring.as_groups(monitoring.revisits(np.random.default_rng(0))))
    assert found.units == 12 and found.revisit_cv < found.cv and "pilot's own" in found.notes[0]


@pytest.mark.parametrize("change", [0, -1, -30])
def test_a_change_that_is_no_share_is_refused(change):
    with pytest.raises(TransectaError, match="fall of 30%"):
        power_study(Precision.typed(0.2), change)
