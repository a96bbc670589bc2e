"""The colours of every map and chart. They differ in lightness as well as hue, for colour-blind readers."""

VERDICT_COLOURS = {"both_met": "#92c5de", "day_met": "#f4b942", "night_met": "#d55e00", "both_exceeded": "#7a0c2e"}
BASIS_COLOURS = {"measured": "#08306b", "carried": "#4292c6", "borrowed": "#f4b942", "predicted": "#8c6d5b"}
NOT_EVALUATED = "#d9d9d9"
ROAD = "#4d4d4d"
BARRIER = "#006d5b"
TREATED = "#7b3294"
PLAN_COLOURS = ("#3182bd", "#f4b942", "#7a0c2e")  # brought within the standard, still over it, beyond every remedy

# Sound levels in 5 dB classes, from "under 45" to "75 and over".
LEVEL_BREAKS = (45, 50, 55, 60, 65, 70, 75)
LEVEL_COLOURS = ("#eef6f7", "#c6e2e3", "#a3cfc4", "#e8e3a1", "#f4b942", "#dd6b2f", "#a8263c", "#4d0f4a")
VIBRATION_BREAKS = (35, 40, 45, 50, 55, 60, 65)

# Changes of level between two results: quieter is blue and louder is brown.
CHANGE_BREAKS = (-5, -3, -1, 1, 3, 5)
CHANGE_COLOURS = ("#08306b", "#3182bd", "#a6cee3", "#f3efe2", "#f4b942", "#d55e00", "#7a0c2e")
