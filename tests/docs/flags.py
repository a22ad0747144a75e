"""The reference's tables of flags, as Markdown, from the parser and its docstrings."""

import textwrap
from collections import defaultdict

from bench.tables import table
from jaxpas.cli._app import COMMANDS, build_app
from jaxpas.cli._help import METHODS, _describe, _summary, examples_of

# Groups that are the same in every command that has them, and where each is listed.
SHARED = {
    "Settings": "settings.md",
    "Reading": "#reading",
    "Long runs": "#long-runs",
    "Several machines": "#several-machines",
}


def groups_of(command):
    groups = defaultdict(list)
    for flag in build_app()[command.__name__].assemble_argument_collection(parse_docstring=True):
        if flag.show:
            groups[flag.parameter.group[0].name].append(flag)
    return groups


def _table(flags):
    rows = [(f"`{label}`", text) for label, text in map(_describe, flags)]
    return table(["Flag", "Meaning"], rows)


def _section(command, groups):
    own = [flag for title, flags in groups.items() if title not in SHARED for flag in flags]
    links = [f"[{title}]({target})" for title, target in SHARED.items() if title in groups]
    parts = [
        f"## `jaxpas {command.__name__}`",
        _summary(command),
        f"```bash\n{textwrap.dedent(examples_of(command)).strip()}\n```",
        _table(own),
    ]
    if command.__name__ == "aggregate":
        parts.append(table(["Method", "When"], [(f"`{m}`", when) for m, when in METHODS.items()]))
    if links:
        parts.append(f"Also the flags under {', '.join(links)}.")
    return "\n\n".join(parts)


def generated():
    """Each generated block's text, by its page under docs/ and its name."""
    groups = {command: groups_of(command) for command in COMMANDS}
    shared = {
        title: list({f.name: f for found in groups.values() for f in found.get(title, [])}.values())
        for title in SHARED
    }
    settings = [
        (f"`{flag.field_info.name}`", f"`{flag.name}`", _describe(flag)[1])
        for flag in shared.pop("Settings")
    ]
    sections = [_section(*pair) for pair in groups.items()]
    sections += [f"## {title}\n\n{_table(flags)}" for title, flags in shared.items()]
    return {
        ("api/settings.md", "settings"): table(["Keyword", "Flag", "Meaning"], settings),
        ("api/commands.md", "commands"): "\n\n".join(sections),
    }
