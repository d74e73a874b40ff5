"""Saves a .vtu file again in each way that VTK can, and prints the names of the copies."""

import sys
from itertools import product
from pathlib import Path

from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader, vtkXMLUnstructuredGridWriter

DATA_MODES = {"ascii": 0, "binary": 1, "appended": 2, "raw": 2}


def main(path: Path) -> None:
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    for mode, compressor, header in product(DATA_MODES, [0, 1], [32, 64]):
        name = f"saved-{mode}-{compressor}-{header}.vtu"
        writer = vtkXMLUnstructuredGridWriter()
        writer.SetInputConnection(reader.GetOutputPort())
        writer.SetFileName(str(path.with_name(name)))
        writer.SetDataMode(DATA_MODES[mode])
        writer.SetEncodeAppendedData(mode != "raw")
        writer.SetCompressorType(compressor)
        writer.SetHeaderType(header)
        writer.Write()
        print(name)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
