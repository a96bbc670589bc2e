"""A plugin that uses all that `gisnoise.plugins` offered at commit e7b87ec. Never edit it."""

from gisnoise.plugins import Context, FormulaMethod, Stage, Views

SEEN = {}
_ARRAYS = ("distance", "density", "triangle_density", "view_angle", "roof_height", "receiver_height", "road_height")


def attenuation(views: Views):
    if len(views):
        SEEN.update({name: getattr(views, name) for name in _ARRAYS})
    return -views.settings.plugins["released.rate"] * views.distance, {"released_far": views.distance > 40}


class Everywhere(Stage):
    def wanted(self, settings):
        return settings.plugins.get("released.wanted", True)

    def receivers(self, table, context: Context):
        return {"released_x": table.geometry.x, "warnings": {"released_loud": table["laeq_day"] > 0}}

    def buildings(self, table, context):
        return {"released_area": table.geometry.area}

    def sections(self, table, context):
        return {"released_lanes": 2 * table["lanes"]}

    def summary(self, table, context):
        return {"released_belt": [context.settings.belt_width] * len(table)}


method, stage = FormulaMethod(attenuation=attenuation), Everywhere()
