"""The `[downloads]` of a project file: raw files, which are imported whenever they change."""

DOWNLOADS = (
    "census_sections",
    "census_table",
    "census_hourly",
    "osm",
    "structures",
    "road_table",
    "plateau",
    "fgd",
    "fgd_dem",
)
FOR_ROADS = ("census_sections", "osm")
