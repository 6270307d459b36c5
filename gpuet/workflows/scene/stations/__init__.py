"""--stations in a run: from the table to `readings` at the overpass, and from those to `steps` of the chain."""

from gpuet.workflows.scene.stations.readings import measured_radiation, reported_eto, station_table
from gpuet.workflows.scene.stations.steps import station_steps

__all__ = ["measured_radiation", "reported_eto", "station_steps", "station_table"]
