"""The Jinja templates: a committee's own where it has one of that name, else the bundled one."""

import tomllib
from pathlib import Path
from typing import Any

from jinja2 import ChoiceLoader, FileSystemLoader, PrefixLoader, StrictUndefined, TemplateError, select_autoescape
from jinja2.sandbox import SandboxedEnvironment

from .. import resources
from ..edition.edition import DISCLAIMER
from ..errors import InputError, suggest
from ..version import __version__

WORKBOOK = "workbook.toml"


class Templates:
    def __init__(self, own: Path | None = None) -> None:
        bundled = resources.folder("templates")
        self.own = own
        if own is not None:
            known = sorted(path.name for path in bundled.iterdir() if path.name != "new-rule.toml")
            if not any((own / name).is_file() for name in known):
                raise InputError(f"{own}: no folder that holds any of the templates {', '.join(known)}")
        search = FileSystemLoader([own, bundled] if own else bundled, encoding="utf-8-sig")
        # Under bundled/ a committee's template can extend the one that it replaces.
        self.environment = SandboxedEnvironment(
            loader=ChoiceLoader([search, PrefixLoader({"bundled": FileSystemLoader(bundled)})]),
            autoescape=select_autoescape(["html"]),
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self.environment.globals.update(disclaimer=DISCLAIMER, version=__version__)
        self.environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False}

    def render(self, name: str, /, **context: Any) -> str:
        try:
            return self.environment.get_template(name).render(context)
        except (TemplateError, ArithmeticError, TypeError, ValueError, RecursionError) as error:
            if self.own is None:
                raise
            where = getattr(error, "filename", None) or self.own / name
            line = f", line {error.lineno}" if hasattr(error, "lineno") else ""
            raise InputError(f"{where}{line}: the template fails: {error}") from None

    def workbook_style(self, **context: Any) -> dict[str, Any]:
        """The bundled layout and wording, with whatever a committee's own file sets."""
        style = tomllib.loads(self.render(f"bundled/{WORKBOOK}", **context))
        if self.own is None:
            return style
        try:
            own = tomllib.loads(self.render(WORKBOOK, **context))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"{self.own / WORKBOOK}: not valid TOML: {error}") from None
        for section, values in own.items():
            if section not in style or not isinstance(values, dict):
                raise InputError(f"{self.own / WORKBOOK}: unknown section '{section}'{suggest(section, style)}")
            for name, value in values.items():
                if type(value) is not type(style[section].get(name)):
                    cause = (
                        "has the wrong type" if name in style[section] else f"is unknown{suggest(name, style[section])}"
                    )
                    raise InputError(f"{self.own / WORKBOOK}: {section}.{name} {cause}")
            style[section] |= values
        return style
