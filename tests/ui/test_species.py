"""Many species, tables with no positions, and revisits, in the dock."""

import numpy as np
from support.desktop import answer, choose, click, turn_to
from support.layers import memory_layer, point_layer
from support.surveys import UTM_ORIGIN

SITE, YEAR = np.indices((8, 6)).reshape(2, -1)
COUNTS = np.random.default_rng(0).poisson(40 * (1 + SITE) * np.array([0.7**YEAR, 1.0**YEAR]))
COLUMNS = {"SiteCode": SITE, "SurveyYear": 2001 + YEAR}


def test_a_plain_table_is_compared_as_it_is(dock, project):
    project.addMapLayer(memory_layer("None", [""] * 48, **COLUMNS, count=COUNTS[0]))
    assert not dock.samples_tab.estimate_button.isEnabled()
    tab = turn_to(dock, dock.change_tab)
    click(tab.run_button)
    assert "is a decline" in answer(tab, "trend") and (tab.folder.path / "sites.csv").exists()


def test_species_columns_are_guessed_and_saved_with_the_project(dock, project, tmp_path):
    xy = UTM_ORIGIN + np.random.default_rng(1).uniform(0, 2e4, (8, 2))[SITE]
    species = {"wren": COUNTS[0], "Macoma_baltica": COUNTS[1], "dodo": 0 * SITE}
    project.addMapLayer(point_layer(xy, **COLUMNS, **species, MeanDepth=SITE + 0.5))
    samples = dock.samples_tab
    choose(samples.species.shape, "Many, a column for each")
    assert samples.parameters()["FIELDS"] == list(species)
    click(samples.estimate_button)
    assert "of 3 species, 1 declined, 1 was stable" in answer(dock.estimate_tab, "species")
    samples.species.columns.toggleItemCheckState(samples.species.columns.findText("dodo"))
    assert project.write(str(tmp_path / "bay.qgz")) and project.read(str(tmp_path / "bay.qgz"))
    assert samples.parameters()["FIELDS"] == ["wren", "Macoma_baltica"]


def test_a_long_table_is_not_planned_for_as_one_species(dock, project):
    columns = {name: np.tile(each, 2) for name, each in COLUMNS.items()}
    table = {**columns, "species": ["wren"] * 48 + ["tit"] * 48, "count": COUNTS.ravel()}
    project.addMapLayer(memory_layer("None", [""] * 96, **table))
    choose(dock.samples_tab.species.shape, "Many, named in a field")
    click(turn_to(dock, dock.change_tab).run_button)
    answer(dock.change_tab, "of 2 species, 1 declined and 1 was stable")
    choose(turn_to(dock, dock.plan_tab).choices.kind, "Revisit the sites")
    answer(dock.plan_tab, "choose the value of one species")
    assert not dock.plan_tab.pack_button.isEnabled()
