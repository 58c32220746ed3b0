"""A real Processing algorithm that runs a test's function, to reach what the algorithms share."""

from qgis.core import QgsApplication, QgsProcessingContext, QgsProject

from .headless import Log, Results, import_plugin

import_plugin()
from transecta.algorithms.base import Algorithm  # noqa: E402
from transecta.algorithms.forms import parameters  # noqa: E402


def probe(work, log=None, **values):
    """Run ``work(job)``. The results hold what it returned as ``found``."""
    found = []

    class Probe(Algorithm):
        key = title = summary = "probe"
        section, keywords = "map", ()

        def declare(self, form):
            parameters.add_survey(form, field_optional=True)
            parameters.add_map(form)
            form.features_output("OUTPUT", "Points", "", "point")
            form.report_output()

        def compute(self, job):
            found.append(work(job))
            return {}

        def provider(self):
            return QgsApplication.processingRegistry().providerById("transecta")

    algorithm, context, log = Probe(), QgsProcessingContext(), log or Log()
    algorithm.initAlgorithm()
    context.setProject(QgsProject.instance())
    results = Results(algorithm.processAlgorithm(values, context, log), log)
    results.found = found[0]
    return results
