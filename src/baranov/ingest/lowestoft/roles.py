"""What each data file holds. Codes, names and index files all err, so they are set side by side."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from baranov.errors import SettingError, listing
from baranov.ingest.lowestoft.blocks import Block

# Role: its quantity code, and the usual names of its file.
ROLES = {
    "total_catch": (1, "la caton ca ct"),
    "catch_numbers": (2, "cn canum"),
    "catch_weights": (3, "cw weca"),
    "stock_weights": (4, "sw west"),
    "m": (5, "nm natmor"),
    "maturity": (6, "mo matprop mat"),
    "f_before_spawning": (7, "pf fprop"),
    "m_before_spawning": (8, "pm mprop"),
    "landed_share": (0, "lf"),
    "total_landings": (0, "laton"),
    "landed_numbers": (0, "ln lanum"),
    "landed_weights": (0, "lw wela weland"),
    "total_discards": (21, "dt diton diston"),
    "discard_numbers": (22, "dn dinum disnum"),
    "discard_weights": (23, "dw wedi wedis"),
}
TOTALS = ("total_catch", "total_landings", "total_discards")
_INDEX_ORDER = list(ROLES)[1:8]
# Where FLCore's codes for the whole catch are used, the plain ones mean landings.
_WHOLE_CATCH = {
    24: ("total_catch", "total_landings"),
    25: ("catch_numbers", "landed_numbers"),
    26: ("catch_weights", "landed_weights"),
}
_BY_CODE = {code: role for role, (code, _) in ROLES.items() if code}
_BY_CODE |= dict.fromkeys((9, 10, 11, 12, 13), "other")
_BY_CODE |= {code: role for code, (role, _) in _WHOLE_CATCH.items()}
_BY_NAME = {name: role for role, (_, names) in ROLES.items() for name in names.split()}


def role_by_name(path: str) -> tuple[str, int]:
    """And its weight as evidence: the end of a longer word, as in hadivcn, proves less."""
    name = Path(path).name.lower()
    stem = name.partition(".")[0]
    found = {_BY_NAME[word] for word in re.findall(r"[a-z]+", name) if word in _BY_NAME}
    if len(found) == 1:
        return found.pop(), 5
    ends = sorted((usual for usual in _BY_NAME if stem.endswith(usual)), key=len)
    return (_BY_NAME[ends[-1]], 2) if ends else ("", 0)


def _roles_by_place(listed: list[str], blocks: Mapping[str, Block]) -> dict[str, str]:
    """The total catch should come first, but may be absent or last."""
    first = blocks.get(listed[0]) if listed else None
    by_age = listed if first and not _is_total(first) else listed[1:]
    return dict(zip(by_age, _INDEX_ORDER, strict=False))


def _is_total(block: Block) -> bool:
    return block.layout == 5 and block.code not in (5, 6, 7, 8)


def assign_roles(
    blocks: Mapping[str, Block], index_files: list[list[str]], given: Mapping[str, str]
) -> tuple[dict[str, str], list[str]]:
    """File: its role; and warnings. An index file is given as the paths that it lists."""
    names = {Path(path).name.lower() for path in blocks}
    for name in (name for name in given if name.lower() not in names):
        cause = f"no data file is called {name}"
        raise SettingError("roles", cause, f"Name one of: {listing(sorted(names), 20)}")
    stated = {name.lower(): role for name, role in given.items()}
    placed = {path: r for ls in index_files for path, r in _roles_by_place(ls, blocks).items()}
    codes = Counter(block.code for block in blocks.values())
    roles, warnings = {}, []
    for path, block in blocks.items():
        if role := stated.get(Path(path).name.lower()):
            roles[path] = role
            continue
        named, strength = role_by_name(path)
        coded = _BY_CODE.get(block.code, "")
        votes = Counter({named: strength})
        votes[placed.get(path, "")] += 2
        votes[coded] += 2 if codes[block.code] == 1 else 1
        votes["total_catch"] += _is_total(block)
        del votes[""]
        (role, most), (_, next_most) = [*votes.most_common(2), ("", 0)][:2]
        if most < 2 or most == next_most:
            raise SettingError(
                "roles",
                f"neither its name nor its code tells for sure what {path} holds",
                f"Say so, as in roles: {{{Path(path).name}: other}}, with `other` or its role",
            )
        if coded == placed.get(path) != role and (coded, role) not in _WHOLE_CATCH.values():
            warnings.append(
                f"{path} is read as {role}, after its name, though its code and the index file "
                f"say {coded}. Settle it with the setting `roles`."
            )
        roles[path] = role
    _set_landings_apart(roles, blocks, stated)
    _refuse_shared_roles(roles)
    return roles, warnings


def _set_landings_apart(
    roles: dict[str, str], blocks: Mapping[str, Block], stated: Mapping[str, str]
) -> None:
    for code, (whole, landed) in _WHOLE_CATCH.items():
        holders = [path for path, role in roles.items() if role == whole]
        if any(blocks[path].code == code for path in holders):
            for path in holders:
                if blocks[path].code != code and Path(path).name.lower() not in stated:
                    roles[path] = landed


def _refuse_shared_roles(roles: Mapping[str, str]) -> None:
    for role, count in Counter(roles.values()).items():
        if count > 1 and role != "other":
            paths = [path for path in roles if roles[path] == role]
            raise SettingError(
                "roles",
                f"{listing(paths)} all seem to hold {role}",
                f"Say what the rest hold, as in roles: {{{Path(paths[-1]).name}: other}}",
            )
