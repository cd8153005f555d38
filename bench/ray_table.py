"""The table of the part `rays`: Scoria beside lavapipe and Embree, on the same rays."""

import statistics
from pathlib import Path
from typing import Optional

from drivers import Bench, Driver, Failure, Measurement
from report import MAX_PERCENT_DIFFERING, cell, print_row

ROUNDS = 3


def print_rays(scoria: Driver, rival: Optional[Driver], bench: Bench, by_cpu_time: bool,
               pictures: Path) -> None:
    """Raises Failure if a program fails, or if Scoria's picture is not Embree's."""
    vulkan = Bench(bench.path.with_name("scoria_ray_bench"), bench.options)
    embree = Bench(bench.path.with_name("scoria_embree_bench"), bench.options)
    if not embree.path.exists():
        raise Failure("scoria_embree_bench is not built; it needs the package libembree-dev")
    pictures.mkdir(parents=True, exist_ok=True)
    folder = str(pictures)

    def median_ms(runs: list[Optional[Measurement]]) -> Optional[float]:
        times = [run.cpu_ms if by_cpu_time else run.wall_ms for run in runs if run]
        return statistics.median(times) if times else None

    def ratio(one: Optional[float], other: Optional[float]) -> Optional[float]:
        return one / other if one and other else None

    print()
    print_row("rays, ms", ["Scoria", rival.name if rival else "-", "Embree", "ratio",
                           "of Embree's", "% differ"])
    times = {}
    for scene, scale in [*((scene, "1") for scene in vulkan.scenes()), ("build", "10")]:
        yardsticks, ours = [], []
        for _ in range(ROUNDS):
            yardsticks.append(embree.measure(scoria, scene, "--scale", scale, "--png", folder))
            ours.append(vulkan.measure(scoria, scene, "--scale", scale, "--reference", folder))
        theirs = median_ms([vulkan.measure(rival, scene, "--scale", scale)] if rival else [])
        times[scene, scale] = own = median_ms(ours)
        yardstick = median_ms(yardsticks)
        differing = max(run.percent_differing for run in ours if run)
        print_row(scene if scale == "1" else f"{scene} x{scale}",
                  [cell(own), cell(theirs), cell(yardstick), cell(ratio(theirs, own), "x"),
                   cell(ratio(own, yardstick)), cell(differing)])
        if differing > MAX_PERCENT_DIFFERING:
            raise Failure(f"{differing}% of the pixels of {scene} differ from Embree's")
    print(f"ten times the triangles take {cell(ratio(times['build', '10'], times['build', '1']))} "
          "times as long to build")
