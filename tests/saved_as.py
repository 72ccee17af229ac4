"""Ways in which the same data ends up on disk."""

import struct

import h5py
import numpy as np

ENCODINGS = {
    "utf-8": lambda text: text.encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without bom": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: ("# caf\xe9\n" + text).encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank rows": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}

TABLES = ENCODINGS | {
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "semicolons": lambda text: text.replace(",", ";").encode(),
    "spaces": lambda text: text.replace(",", "   ").encode(),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "title": lambda text: ("Hall 2, exported in 2024\n\n" + text).encode(),
    "quotes": lambda text: "".join('"' + row.replace(",", '","') + '"\n' for row in text.split()).encode(),
    "closing separators": lambda text: text.replace("\n", ",\n").encode(),
}


def save_mat_73(path, variables, attributes=None):
    """As MATLAB's save -v7.3: HDF5 behind a header, column by column, with complex numbers as compounds."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            array = np.atleast_2d(value).T.copy()
            file[name] = array.view([("real", float), ("imag", float)]) if np.iscomplexobj(array) else array
            file[name].attrs.update((attributes or {}).get(name, {}))
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def append_mat_object(path, name, kind):
    """Add an object, such as a table or a string, to a version 5 file, as MATLAB stores one's handle."""

    def element(code, content):
        return struct.pack("<II", code, len(content)) + content + bytes(-len(content) % 8)

    def matrix(class_code, *parts):
        return element(14, element(6, struct.pack("<II", class_code, 0)) + b"".join(parts))

    numbers = element(6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1))
    handle = matrix(13, element(5, struct.pack("<ii", 6, 1)), element(1, b""), numbers)
    with open(path, "ab") as file:
        file.write(matrix(17, *(element(1, word.encode()) for word in (name, "MCOS", kind)), handle))
