"""A block diagram's structure in words."""

from collections.abc import Iterator
from typing import Any

from service.labels import label, value_text

STRUCTURES = ("structure", "left", "right")
"""The fields of a request that hold one, as does each entry of `diagrams`."""


def outline(node: Any, depth: int = 0) -> Iterator[str]:
    """As indented lines."""
    heading, members = (node, []) if isinstance(node, str) else _opened(node)
    yield "    " * depth + heading + (":" if members else "")
    for member in members:
        yield from outline(member, depth + 1)


def in_one_line(node: Any) -> str:
    if isinstance(node, str):
        return node
    heading, members = _opened(node)
    return f"{heading} ({', '.join(map(in_one_line, members))})"


def _settings(node: dict[str, Any]) -> list[str]:
    keys = (key for key in ("dormant_factor", "switch_reliability") if node.get(key) is not None)
    return [f"{label(key).lower()} {value_text(node[key])}" for key in keys]


def _opened(node: dict[str, Any]) -> tuple[str, list[Any]]:
    if "copies" in node:
        shared = f", sharing {value_text(node['shared'])}" if node["shared"] else ""
        waiting = f", the rest in {node['standby']} standby" if node.get("standby") else ""
        some = f"{node['k']} of " if node.get("k") else ""
        told = [f"{some}{node['copies']} copies{shared}{waiting}", *_settings(node)]
        return ", ".join(told), [node["each"]]
    if "storage" in node:
        hours, refill = value_text(node["hours"]), value_text(node["refill_hours"])
        return f"storage for {hours} hours, refilled in {refill} hours", [node["storage"]]
    if "choose" in node:
        options = [{"option": name, "node": each} for name, each in node["choose"].items()]
        return f"choice '{node['name']}', of which one is built", options
    if "option" in node:
        return f"alternative '{node['option']}'", [node["node"]]
    if isinstance(node.get("sum"), dict):
        return "sum", [node["sum"]]
    if "of" in node:
        return f"{node['k']} of", node["of"]
    if "paths" in node:
        return "paths", [value_text(path) for path in node["paths"]]
    if "standby" in node:
        return ", ".join(["standby", *_settings(node)]), node["standby"]
    if "not" in node:
        return "not", [node["not"]]
    if net := node.get("network"):
        links = [
            f"{link['from']} {'→' if link['one_way'] else '↔'} {link['to']}: {link['block']}"
            for link in net["links"]
        ]
        return (
            f"{'flow ' * bool(net.get('flow'))}network from {net['source']} to {net['sink']}",
            links,
        )
    ((form, members),) = node.items()
    return form, members
