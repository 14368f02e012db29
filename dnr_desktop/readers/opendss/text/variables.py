"""Script variables, put in wherever the engine would look for one."""

import re

from dnr_desktop.engines.opendss.syntax import Parameter, key_of, quoted

_BUILT_IN = ("@lastfile", "@lastexportfile", "@lastshowfile", "@lastplotfile", "@lastredirectfile", "@lastcompilefile")
_ITEM = re.compile(r"""(?<![^\s,|=(\[{"'])@[^\s,|)\]}"']+""")
_DEEPEST_NESTING = 8


class VariableError(Exception):
    """A variable is not defined, or cannot be used where it stands."""


class Variables:
    """A script's `@name` variables, with the engine's built-in ones."""

    def __init__(self) -> None:
        self._values = dict.fromkeys(_BUILT_IN, "null")

    def define(self, name: str, value: str) -> None:
        """As in the engine, variables inside an expression are looked up when it is used, not now."""
        self._values[key_of(name)] = self.value_of(value) or value

    def value_of(self, token: str) -> str | None:
        """A variable's name ends at a caret, else at a dot, so that `@bus.1.2` keeps its nodes."""
        name, mark, rest = token.partition("^" if "^" in token else ".")
        value = self._values.get(key_of(name))
        return None if value is None else value + mark + rest

    def required(self, token: str) -> str:
        if not token.startswith("@"):
            return token
        if (value := self.value_of(token)) is not None:
            return value
        if token.lower() == "@result":
            raise VariableError("@result holds the answer of a command that is not run here. Write the value itself.")
        raise VariableError(f"the variable {token.partition('.')[0]} is not defined. Define it first with Var.")

    def substituted(self, parameter: Parameter) -> Parameter:
        if "@" not in parameter.raw:
            return parameter
        return Parameter(parameter.name, quoted(self._expanded(parameter.value, 0)))

    def _expanded(self, text: str, depth: int) -> str:
        if depth > _DEEPEST_NESTING:
            raise VariableError(f"the variables in “{text[:40]}” are defined by each other.")

        def item(match: re.Match[str]) -> str:
            value = self._expanded(self.required(match[0]), depth + 1)
            # An expression stays one item of its array.
            return quoted(value) if re.search(r"[\s,]", value) else value

        # In `[@a.1 @b.1]` the text after the first dot holds further items, which the next pass finds.
        whole = self.value_of(text)
        return _ITEM.sub(item, text) if whole is None else self._expanded(whole, depth + 1)
