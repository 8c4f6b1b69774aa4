"""Run configs: whole pipelines as Stone Soup YAML. Loading one can build any object."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from numbers import Real
from pathlib import Path
from typing import Any

from ordered_set import OrderedSet
from stonesoup.base import Base
from stonesoup.metricgenerator.manager import MultiManager
from stonesoup.reader.base import GroundTruthReader, Reader
from stonesoup.serialise import YAML
from stonesoup.smoother.base import Smoother
from stonesoup.tracker.base import Tracker
from stonesoup.types.track import Track

from ..errors import InputError
from ..tables.containers.text import name_of
from ..writer.smoothing import Steps
from .scans import CSVScanReader
from .yamltext import DEEPEST_YAML, explaining_yaml, read_yaml_text

_KEYS = {
    "tracker": Tracker,
    "smoother": Smoother,
    "groundtruth": GroundTruthReader,
    "metrics": MultiManager,
    "mapping": list,
}


class RunConfig:
    """A config's top-level keys, checked. Other keys may hold parts for these to share."""

    def __init__(self, path: Path) -> None:
        self._name = name_of(path)
        values: Any = map(_load(path).get, _KEYS)
        self.tracker, self.smoother, self.groundtruth, self.metrics, self.mapping = values
        self._tracks, self._truths = OrderedSet[Any](), OrderedSet[Any]()

    def inputs(self) -> list[Path]:
        """The files that the config's readers read."""
        readers = (
            part for part in _parts(self.tracker, self.groundtruth) if isinstance(part, Reader)
        )
        given = (getattr(reader, "path", None) for reader in readers)
        paths = (each for path in given for each in (path if isinstance(path, list) else [path]))
        return list({Path(path) for path in paths if isinstance(path, str | Path)})

    def scan_readers(self) -> list[CSVScanReader]:
        return [part for part in _parts(self.tracker) if isinstance(part, CSVScanReader)]

    def origin(self) -> Sequence[float] | None:
        """The origin of the readings' site, if that is geographic."""
        return next((reader.origin for reader in self.scan_readers()), None)

    def recorded(self, steps: Steps) -> Iterator[tuple[datetime, Any]]:
        """`steps`, with the tracks and the truth kept for the metrics."""
        # A simulator that feeds the tracker may be random, so it must not run a second time.
        shared = any(part is self.groundtruth for part in _parts(self.tracker))
        if not shared:
            self._truths = OrderedSet(path for _, paths in self.groundtruth for path in paths)
        for time, tracks in steps:
            self._tracks |= OrderedSet(tracks)
            if shared:
                self._truths |= OrderedSet(self.groundtruth.current[1])
            yield time, tracks

    def metric_lines(self, tracks: Iterable[Track] | None = None) -> Iterator[str]:
        """Each metric as a line of text; one that varies with time, as its mean."""
        tracks = self._tracks if tracks is None else list(tracks)
        generators = self.metrics.generators
        for generator in generators if isinstance(generators, list) else [generators]:
            self.metrics.add_data(
                {
                    getattr(generator, "tracks_key", "tracks"): tracks,
                    getattr(generator, "truths_key", "groundtruth_paths"): self._truths,
                }
            )
        try:
            results = self.metrics.generate_metrics()
        except (ValueError, LookupError, ArithmeticError, AttributeError) as fault:
            raise InputError(
                f"{self._name}: the tracks were written, but the metrics failed ({fault!r}). Check "
                "that truth and tracks share time stamps, and that SIAP has an associator."
            ) from None
        for generator, metrics in results.items():
            for title, metric in metrics.items():
                for label, value in _figures(title, metric.value):
                    yield f"{generator}: {label}: {value:.6g}"


def _load(path: Path) -> Mapping[str, Any]:
    yaml, name = YAML(), name_of(path)
    yaml.max_depth = DEEPEST_YAML
    text = read_yaml_text(path)
    with explaining_yaml(path, "`track --save-config` writes a config to start from."):
        config = yaml.load(text)
    if not isinstance(config, Mapping) or config.get("tracker") is None:
        raise InputError(
            f"{name} has no top-level key 'tracker'. Give a run config, such as one that "
            "`track --save-config` wrote."
        )
    for key, kind in _KEYS.items():
        if config.get(key) is not None and not isinstance(config[key], kind):
            raise InputError(f"{name}: '{key}' is not a {kind.__name__}. Check its YAML tag.")
    if config.get("metrics") is not None and config.get("groundtruth") is None:
        raise InputError(f"{name} has 'metrics' and no 'groundtruth'. Add one or drop the other.")
    return config


def _parts(*components: Any) -> Iterator[Base]:
    """These components and all within them, once each."""
    seen, pending = set(), list(components)
    while pending:
        if isinstance(item := pending.pop(), Base | list | tuple | set) and id(item) not in seen:
            seen.add(id(item))
            if isinstance(item, Base):
                yield item
                pending.extend(getattr(item, name, None) for name in type(item).properties)
            else:
                pending.extend(item)


def _figures(title: str, value: Any) -> Iterator[tuple[str, float]]:
    """The numbers in a metric's value: a number, named numbers, or a list of either in time."""
    if isinstance(value, Real):
        yield title, float(value)
    elif isinstance(value, Mapping):
        for key, part in value.items():
            yield from _figures(f"{title}, {key}", part)
    elif isinstance(value, list):
        series: dict[str, list[float]] = {}
        for item in value:
            for label, number in _figures(title, getattr(item, "value", None)):
                series.setdefault(label, []).append(number)
        for label, numbers in series.items():
            yield f"{label} (mean)", sum(numbers) / len(numbers)
