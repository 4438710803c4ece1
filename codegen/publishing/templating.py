"""The Jinja templates: a committee's own where it has one of that name, else the bundled one."""

import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from jinja2 import (
    ChoiceLoader,
    Environment,
    FileSystemLoader,
    PrefixLoader,
    StrictUndefined,
    TemplateError,
    select_autoescape,
)
from jinja2.sandbox import SandboxedEnvironment
from markupsafe import Markup

from .. import resources
from ..edition.edition import MANIFEST
from ..errors import InputError, suggest
from ..rulebook.rule import Rule
from ..version import __version__
from .language import ENGLISH, language_of
from .wording import LANGUAGE, WORDING, Wording, translations

WORKBOOK = "workbook.toml"


class Templates:
    """Renders pages and the workbook's style in a sandbox. `replaced` names the templates that are a committee's."""

    def __init__(
        self, own: Path | None = None, workbook_changes: Mapping[str, Any] | None = None, wording: Wording | None = None
    ) -> None:
        """`own` is a committee's folder, or else names a translation that is shipped.

        A manifest's `workbook_changes` and `wording` stand in for it, unrendered.
        """
        bundled = resources.folder("templates")
        known = sorted(path.name for path in bundled.glob("*.*") if path.name != "new-rule.toml")
        if own is not None and not _held(own, known):
            own = translations().get(str(own), own)
        self.own = own
        self.workbook_changes = workbook_changes or {}
        self.replaced: list[str] = []
        if own is not None:
            self.replaced = _held(own, known)
            if not self.replaced:
                raise InputError(
                    f"{own}: no folder that holds any of the templates {', '.join(known)}; "
                    f"nor a language that psfgen ships: {', '.join(translations())}"
                )
        self.wording = Wording.read(own / WORDING) if own and WORDING in self.replaced else wording or Wording()
        search = FileSystemLoader([own, bundled] if own else bundled, encoding="utf-8-sig")
        # The sandbox is for a committee's templates. It doubles the time of a large table.
        environment = SandboxedEnvironment if own else Environment
        # Under bundled/ a committee's template can extend the one that it replaces.
        self.environment = environment(
            loader=ChoiceLoader([search, PrefixLoader({"bundled": FileSystemLoader(bundled)})]),
            autoescape=select_autoescape(["html"]),
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self.environment.globals.update(
            self._languages(self.wording.language),
            say=self.wording.html,
            wording=self.wording,
            disclaimer=self.wording.disclaimer,
            version=__version__,
        )
        self.environment.filters.update(message=self.wording.engine.message, phrase=self.wording.engine.phrase)
        self.environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False}

    def render(self, name: str, /, **context: object) -> str:
        """The text of the template `name` with the variables `context`. A fault in a committee's is an InputError."""
        try:
            return self.environment.get_template(name).render(context)
        except (TemplateError, ArithmeticError, TypeError, ValueError, RecursionError) as error:
            if self.own is None:
                raise
            where = getattr(error, "filename", None) or self.own / name
            line = f", line {error.lineno}" if hasattr(error, "lineno") else ""
            raise InputError(f"{where}{line}: the template fails: {error}") from None

    def rule_page(self, name: str, rule: Rule, /, **context: object) -> str:
        """As `render`, for a page about a `rule`."""
        return self.render(name, rule=rule, **self._languages(language_of(rule)), **context)

    def _languages(self, of_content: str) -> dict[str, str]:
        """The variables of a page whose content is in this language. A committee's wording decides its `language`.

        The others are attributes, and are empty where they would change nothing: `content` is for the body, `worded`
        for the fixed wording, and `english` for what the engine says that has no other wording.
        """
        language = self.wording.changes.get(LANGUAGE, of_content)
        return {
            "language": language,
            "content": _mark(of_content, language),
            "worded": _mark(self.wording.language, of_content),
            "english": _mark(ENGLISH, of_content),
        }

    def workbook_style(self, **context: object) -> dict[str, Any]:
        """The workbook's settings by section, rendered with `context`: the bundled ones, and a committee's changes."""
        style = self._bundled_style(context)
        if self.own is None:
            return _changed(style, self.workbook_changes, f"{MANIFEST}: templates.workbook")
        try:
            own = tomllib.loads(self.render(WORKBOOK, **context))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"{self.own / WORKBOOK}: not valid TOML: {error}") from None
        return _changed(style, own, str(self.own / WORKBOOK))

    def record(self, **context: object) -> dict[str, Any]:
        """For the manifest: the names of the replaced templates, and the settings and texts that they change."""
        bundled = self._bundled_style(context)
        changes = {}
        with suppress(InputError):  # A faulty file is reported if a workbook is made with it.
            for section, values in self.workbook_style(**context).items():
                if changed := {name: value for name, value in values.items() if value != bundled[section][name]}:
                    changes[section] = changed
        wording = {"wording": self.wording.changes} if self.wording.changes else {}
        return {"replaced": self.replaced, "workbook": changes, **wording}

    def _bundled_style(self, context: Mapping[str, object]) -> dict[str, Any]:
        style = tomllib.loads(self.render(f"bundled/{WORKBOOK}", **context))
        worded = self.wording.of_workbook(str(context["label"]))
        return style | {section: style.get(section, {}) | texts for section, texts in worded.items()}


def _held(folder: Path, names: list[str]) -> list[str]:
    return [name for name in names if (folder / name).is_file()]


def _mark(language: str, around: str) -> Markup:
    """The attribute for text in a `language`, within text in another."""
    is_same = language.lower().partition("-")[0] == around.lower().partition("-")[0]
    return Markup() if is_same else Markup(' lang="{}"').format(language)


def _changed(style: Mapping[str, Any], changes: Mapping[str, Any], source: str) -> dict[str, Any]:
    """A workbook's style with some values replaced. `source` is named if one of them does not fit."""
    for section, values in changes.items():
        if section not in style or not isinstance(values, dict):
            raise InputError(f"{source}: unknown section '{section}'{suggest(section, style)}")
        for name, value in values.items():
            if name not in style[section]:
                raise InputError(f"{source}: {section}.{name} is unknown{suggest(name, style[section])}")
            if type(value) is not type(style[section][name]):
                raise InputError(f"{source}: {section}.{name} has the wrong type")
    return {section: values | changes.get(section, {}) for section, values in style.items()}
