"""A Sphinx extension: the README as the front page, and a reference of every public name."""

import inspect
import re
from pathlib import Path

from stonesoup.base import Base

import stonesoup_tssg as tssg

#: The pages of the reference, each with the modules whose public names it holds.
PAGES = {
    "Sites": "site calibration",
    "Trackers and smoothers": "tracker gridfilter refiner smoother",
    "Reading and writing": "reader feeder writer errors",
    "Grids and states": "grid maps types",
    "Models": "models",
    "Map pipeline": "predictor updater mapfilter detector dataassociator",
    "Simulation and scores": "sensor simulator montecarlo metrics plotting",
}
_LINK = re.compile(r"(!?)\[([^\]]*)\]\((?!\w+:|#)([^)#]+)(#[^)]*)?\)")


def write_reference(app, config):
    """One page for each group. A public name in a module that no page lists stops the build."""
    page_of = {module: title for title, modules in PAGES.items() for module in modules.split()}
    texts = {title: f"{title}\n{'=' * len(title)}\n" for title in PAGES}
    for name in sorted(tssg.__all__, key=lambda name: (name.islower(), name)):
        thing = getattr(tssg, name)
        if inspect.isclass(thing):
            entry = f".. autoclass:: stonesoup_tssg.{name}\n   :members:\n   :show-inheritance:"
        else:
            entry = f".. autofunction:: stonesoup_tssg.{name}"
        texts[page_of[thing.__module__.split(".")[1]]] += f"\n{entry}\n"
    folder = Path(app.srcdir, "api")
    folder.mkdir(exist_ok=True)
    for title, text in texts.items():
        path = folder / f"{title.lower().replace(' ', '-')}.rst"
        if not path.exists() or path.read_text() != text:
            path.write_text(text)


def list_settings(app, what, name, thing, options, lines):
    """A component's properties, which are its arguments too."""
    if what == "class" and issubclass(thing, Base):
        lines.append("")
        for setting, declared in thing.properties.items():
            lines.append(f":param {setting}: {' '.join((declared.doc or '').split())}")


def skip_settings(app, what, name, thing, skip, options):
    """Those are listed as arguments, and one that a component refuses is not listed at all."""
    refused = isinstance(thing, property) and (thing.__doc__ or "").startswith("None:")
    return True if refused or type(thing).__name__ == "Property" else None


def public_bases(app, name, thing, options, bases):
    """Leave out the package's private bases, and name the rest as they are imported."""

    def shown(base):
        if not base.__module__.startswith(tssg.__name__):
            path = f"{base.__module__}.{base.__name__}".removeprefix("builtins.")
            return [] if base in (Base, object) else [f"``{path}``"]
        if base.__name__ in tssg.__all__:
            return [f":class:`~stonesoup_tssg.{base.__name__}`"]
        return [each for parent in base.__bases__ for each in shown(parent)]

    names = dict.fromkeys(each for base in thing.__bases__ for each in shown(base))
    bases[:] = names or ["``stonesoup.base.Base``" if issubclass(thing, Base) else "``object``"]


def adapt_markdown(app, docname, source):
    """The pages are written to be read in the repository too, where they can link to folders."""
    docs = Path(app.srcdir)

    def from_docs(link):
        path = link[3].removeprefix("docs/") if link[3].startswith("docs/") else f"../{link[3]}"
        return f"{link[1]}[{link[2]}]({path}{link[4] or ''})"

    if docname == "index":
        app.env.note_dependency(readme := docs.parent / "README.md")
        source[0] = f"{_LINK.sub(from_docs, readme.read_text('utf-8'))}\n{source[0]}"
    if (docs / f"{docname}.md").exists():
        source[0] = _LINK.sub(lambda link: _in_site(link, docs), source[0])


def _in_site(link, docs):
    path = docs / link[3]
    if path.match("examples/tutorial_*.py"):
        return f"[{link[2]}](gallery/{path.stem}.rst)"
    if path.match("CONTRIBUTING.md"):
        return f"[{link[2]}](contributing.md)"
    return link[2] if path.is_dir() else link[0]


def setup(app):
    app.connect("config-inited", write_reference)
    app.connect("source-read", adapt_markdown)
    app.connect("autodoc-process-docstring", list_settings)
    app.connect("autodoc-skip-member", skip_settings)
    app.connect("autodoc-process-bases", public_bases)
    return {"parallel_read_safe": True}
