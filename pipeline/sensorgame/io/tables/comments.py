"""Telling a comment from a row whose first label starts with # or %."""

from collections import Counter
from dataclasses import replace

from sensorgame.io.numerals import looks_numeric
from sensorgame.io.tables.names import endpoint_columns
from sensorgame.io.tables.sheet import COMMENT_MARKS, Row, Sheet, cell_at
from sensorgame.wording import counted, on_lines, quoted

_MARKS = "".join(COMMENT_MARKS)


def without_comments(sheet: Sheet) -> Sheet:
    marked = [place for place, row in enumerate(sheet.rows) if row[0].startswith(COMMENT_MARKS)]
    if not marked or sheet.options.comments is False:
        return sheet
    rows = list(sheet.rows)
    plain = [row for row in rows if not row[0].startswith(COMMENT_MARKS)]
    widths = Counter(len(row) for row in plain or rows[len(rows) // 2 :])
    width = widths.most_common(1)[0][0]
    # The comments at the top may hold the header, as numpy and SNAP write it.
    for place in reversed([place for count, place in enumerate(marked) if count == place][-20:]):
        if header := _header(rows[place], width):
            rows[place] = header
            marked.remove(place)
            break
    # Empty cells at the end make a row shorter, except between spaces.
    sizes = widths.keys() - {1}
    possible = sizes if sheet.separator == " " or not sizes else range(min(sizes), max(sizes) + 1)
    shaped = [place for place in marked if len(rows[place]) in possible]
    data = set() if sheet.options.comments else _data_among(shaped, plain, sheet)
    comments = set(marked) - data
    if comments:
        sheet.file.account.say(f"Passed over {counted(len(comments), 'comment line')}.")
    kept = [place for place in range(len(rows)) if place not in comments]
    return replace(sheet, rows=[rows[place] for place in kept], lines=[sheet.lines[place] for place in kept])


def _header(row: Row, width: int) -> Row | None:
    first = row[0].lstrip(_MARKS).strip()
    # A mark on its own is the name of a column of row numbers, unless that makes one column too many.
    names = (first, *row[1:]) if first else ("No.", *row[1:]) if len(row) == width else row[1:]
    pairs = endpoint_columns(names)
    # "# from x to y" is a sentence.
    return names if pairs and len(names) == width and (first or pairs[0][1] == pairs[0][0] + 1) else None


def _data_among(shaped: list[int], plain: list[Row], sheet: Sheet) -> set[int]:
    """Which of the marked rows that are as wide as the data are data."""
    if not shaped:
        return set()
    model = plain[-1] if plain else sheet.rows[-1]
    seen = Counter(cell for row in plain for cell in row)
    seen.update(cell for place in shaped for cell in sheet.rows[place][1:])
    remedy = sheet.file.remedy("comments to true or false", "Delete the line, or put another column first.")
    data, dropped, guessed = set(), [], []
    for place in shaped:
        row = sheet.rows[place]
        bare = row[0].lstrip(_MARKS)
        if row[0] in seen and bare:
            data.add(place)
        elif len(row) > 2 and looks_numeric(cell_at(model, len(row) - 1)) and not looks_numeric(row[-1]):
            continue
        elif not bare or bare[0].isspace():
            dropped += [sheet.lines[place]] if bare.strip() in seen or seen[row[1]] > 1 else []
        elif bare in seen:
            raise sheet.file.account.error(
                f"{quoted(row[0])} may be a label, or {quoted(bare)} commented out. {remedy}", sheet.lines[place]
            )
        elif seen[row[1]] > 1 or not plain or looks_numeric(row[-1]):
            data.add(place)
            guessed.append(sheet.lines[place])
        else:
            dropped.append(sheet.lines[place])
    if dropped:
        sheet.file.account.warn(f"Took {on_lines(dropped)} as commented out. If that is wrong: {remedy}")
    if guessed:
        sheet.file.account.warn(
            f"Took the first mark on {on_lines(guessed)} as part of a label. If it is not: {remedy}"
        )
    return data
