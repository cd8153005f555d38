"""compare.py RESULT REFERENCE: prints the percentage of pixels, or of numbers, that differ.

Drivers may round and filter a little differently, so small differences do not count. A reference
that is all one value would let a broken workload pass, and is refused.
"""

import sys
from pathlib import Path
from typing import Any

import numpy
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOImage import vtkPNGReader

# Out of 255, as for the scenes.
PIXEL_TOLERANCE = 16
# As a part of the reference's standard deviation.
NUMBER_TOLERANCE = 0.05
# Where integer dot products are fast, ggml rounds its activations to 8 bits. Its own CPU back end
# does so too, and for that alone is up to 0.095 from lavapipe, which does not.
LLAMA_TOLERANCE = 0.1


def read(path: Path) -> Any:
    """A row for each pixel or number."""
    if not path.exists():
        sys.exit(f"{path} was not written")
    if path.suffix == ".f16":
        return numpy.fromfile(path, numpy.float16).astype(float).reshape(-1, 1)
    if path.suffix == ".txt":
        return numpy.loadtxt(path).reshape(-1, 1)
    reader = vtkPNGReader()
    reader.SetFileName(str(path))
    reader.Update()
    return vtk_to_numpy(reader.GetOutput().GetPointData().GetScalars())[:, :3].astype(numpy.int16)


def main() -> None:
    result_path, reference_path = map(Path, sys.argv[1:])
    result, reference = read(result_path), read(reference_path)
    if (reference == reference[0]).all():
        sys.exit(f"{reference_path} is blank")
    if result.shape != reference.shape:
        sys.exit(f"{result_path} and {reference_path} differ in size")
    tolerance = {".png": PIXEL_TOLERANCE, ".txt": NUMBER_TOLERANCE * reference.std(),
                 ".f16": LLAMA_TOLERANCE * reference.std()}[result_path.suffix]
    # A NaN agrees with nothing.
    agrees = (abs(result - reference) <= tolerance).all(axis=1)
    print(100 * (1 - agrees.mean()))


if __name__ == "__main__":
    main()
