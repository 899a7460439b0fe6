"""Format 2's views of packed blocks, in SQL that needs no extension.

Each table that may hold a large block becomes a view of the same name and columns. It shows the
rows of `plain_TABLE`, which holds the small blocks and all of format 1, and the packed rows.
"""

CHUNK_ROWS, PIECE_BYTES = 32_768, 4_000

TABLES = {
    "packed_chunk": "commit_id INTEGER NOT NULL, block INTEGER, name TEXT, place INTEGER, "
    "row_count INTEGER, least INTEGER, most INTEGER, width INTEGER, first_piece INTEGER, "
    "sha256 TEXT, UNIQUE (block, place, name)",
    "packed_piece": "digits BLOB",
    "packed_value": "value",
}


def _counting_to(count: str) -> str:
    """A table whose `key` runs from 0 to `count - 1`."""
    return f"json_each('[' || replace(hex(zeroblob({count} - 1)), '00', '0,') || '0]')"


BLOCK_ROW = (
    "SELECT block.id AS block, table_name, commit_id, kind, packed, chunk.key AS chunk, "
    f"cell.key AS cell, first_id + chunk.key * {CHUNK_ROWS} + cell.key AS id FROM block "
    "LEFT JOIN (SELECT block, ' ' || group_concat(name, ' ') || ' ' AS packed FROM packed_chunk "
    "WHERE place = 0 GROUP BY block) ON block = block.id "
    f"CROSS JOIN {_counting_to(f'(row_count + {CHUNK_ROWS - 1}) / {CHUNK_ROWS}')} AS chunk "
    f"CROSS JOIN {_counting_to(f'min({CHUNK_ROWS}, row_count - chunk.key * {CHUNK_ROWS})')} AS cell"
)
"""A row for each row of each block: its chunk, its place there, and the block's packed columns."""


def _unpacked(column: str, is_listed: bool, otherwise: str = "") -> str:
    """A column's cell in the row `r` of `block_row`. With a width of 0 no piece is found."""
    per_piece = f"({PIECE_BYTES} / width)"
    above = f"CAST(hex(substr(digits, cell % {per_piece} * width + 1, width)) AS INTEGER)"
    cell = (
        f"(SELECT nullif(least + {above}, most + 1) FROM packed_chunk "
        f"LEFT JOIN packed_piece AS p ON p.id = first_piece + cell / {per_piece} "
        f"WHERE block = r.block AND place = chunk AND name = '{column}')"
    )
    if is_listed:
        cell = f"(SELECT value FROM packed_value WHERE id = {cell})"
    return f"CASE WHEN instr(packed, ' {column} ') THEN {cell} {otherwise}END AS \"{column}\""


def in_one_pass(table: str, columns: list[str], listed: list[str]) -> dict[str, str]:
    """The table's view as one join, so that a query unpacks only the columns that it names."""
    cells = (_unpacked(column, column in listed, f'ELSE t."{column}" ') for column in columns)
    return {
        table: f"SELECT r.id AS id, r.commit_id AS commit_id, {', '.join(cells)} "
        f"FROM block_row AS r LEFT JOIN plain_{table} AS t ON t.id = r.id "
        f"WHERE table_name = '{table}'"
    }


def of_events(table: str, columns: list[str], listed: list[str]) -> dict[str, str]:
    """The table's view as a union, so that a plain event is still found at once by its number."""
    cells = (_unpacked(column, column in listed) for column in columns)
    return {
        f"packed_{table}": f"SELECT id, commit_id, kind AS event, {', '.join(cells)} "
        f"FROM block_row AS r WHERE table_name = '{table}' AND packed IS NOT NULL",
        table: f"SELECT * FROM plain_{table} UNION ALL SELECT * FROM packed_{table}",
    }
