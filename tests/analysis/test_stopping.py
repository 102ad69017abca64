"""Work can be stopped only where it reports progress, so no slow loop may run without."""

from unittest.mock import Mock

import pytest

from cubeci_core import read_cube
from cubeci_core.analysis.maps.values import DecodedCells, read_grid, starting_size, value_map_plan
from cubeci_core.analysis.resolve import plan_for
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import DEFAULTS, Settings
from cubeci_core.analysis.trends.table import find_trends
from cubeci_core.examples.cube import example_file
from cubeci_core.indicators import site_index
from cubeci_core.reliability.drivers import influential_units


class Stopped(Exception):
    pass


def stop_at_report(number):
    return Mock(side_effect=[None] * (number - 1) + [Stopped])


@pytest.fixture(scope="module")
def cube():
    return read_cube(example_file(), first_year=2018)


@pytest.fixture
def fit_index(monkeypatch):
    watched = Mock(wraps=site_index.fit_index)
    monkeypatch.setattr(site_index, "fit_index", watched)
    return watched


@pytest.mark.parametrize("work", [analyse, find_trends])
def test_the_reporting_index_stops_between_two_species(cube, fit_index, work):
    with pytest.raises(Stopped):
        work(cube, Settings(stat="reporting_index", effort="records"), progress=stop_at_report(3))
    assert fit_index.call_count == 2


@pytest.mark.parametrize("work", [analyse, find_trends])
def test_the_reporting_index_fits_each_species_once(cube, fit_index, work):
    assert len(work(cube, Settings(stat="reporting_index", samples=50)).table)
    assert fit_index.call_count == cube.data["taxonKey"].nunique()


def test_a_map_stops_before_it_tries_a_cell_size(cube, monkeypatch):
    monkeypatch.setattr(DecodedCells, "coarsened", Mock(side_effect=AssertionError("Not stopped.")))
    with pytest.raises(Stopped):
        starting_size(read_grid(cube), value_map_plan(plan_for(cube, DEFAULTS)), stop_at_report(1))


def test_the_search_for_influential_records_stops(cube):
    result = analyse(cube, Settings(samples=50))
    with pytest.raises(Stopped):
        influential_units(result, 0, progress=stop_at_report(1))
