"""What vibration adds to west Tokyo. The machine drifts by more than that, so the runs go with, without, without, with."""

from harness import evaluate, scratch, setagaya, west_tokyo

with scratch() as folder:
    inputs, out = west_tokyo(folder), folder / "result.gpkg"
    evaluate(setagaya(), out)  # compiles
    seconds = [evaluate(inputs, out, "--set", f"vibration={on}").seconds for on in ("true", "false", "false", "true")]
    added = (seconds[0] + seconds[3]) / (seconds[1] + seconds[2]) - 1
    print(f"{', '.join(f'{spent:.1f} s' for spent in seconds)}: vibration adds {100 * added:.0f} %")
