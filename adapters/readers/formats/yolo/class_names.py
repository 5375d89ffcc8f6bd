"""The names of YOLO's classes, from a list or from a data set's YAML file."""

from pathlib import Path

from iht_plugin import InputError

from ...tables.limits import check_limit
from ...tables.text import read_lines, read_text

CLASS_FILES = ("classes.txt", "obj.names", "_darknet.labels")
DATA_FILES = ("data.yaml", "data.yml", "dataset.yaml")
_MOST_YAML_BYTES = 1_000_000  # room for thousands of names. The parser is slow.


def class_names(folders: list[Path]) -> dict[int, str]:
    """By number, from the first of these folders that names them."""
    files = (folder / name for folder in folders for name in CLASS_FILES + DATA_FILES)
    file = next((file for file in files if file.is_file()), None)
    if file is None:
        return {}
    if file.name in DATA_FILES:
        return _from_yaml(file)
    return dict(enumerate(line.strip() for line in read_lines(file)))


def _from_yaml(file: Path) -> dict[int, str]:
    import yaml

    check_limit(file, file.stat().st_size, _MOST_YAML_BYTES, "bytes", "Expected class names.")
    try:
        # This loader builds no objects, and leaves a name such as `no` as text.
        content = yaml.load(read_text(file), yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError, OverflowError) as error:
        cause = " ".join(str(error).split())[:160]
        raise InputError(f"{file}: is no valid YAML: {cause}") from None
    names = content.get("names") if isinstance(content, dict) else None
    if isinstance(names, list):
        names = {str(number): name for number, name in enumerate(names)}
    if not isinstance(names, dict):
        return {}
    for number, name in names.items():
        if not (number.isdecimal() and len(number) < 10 and isinstance(name, str)):
            raise InputError(f"{file}: the class {number[:40]!r} is odd. Expected NUMBER: NAME.")
    return {int(number): name for number, name in names.items()}
