"""A square matrix, adjacency or Laplacian, whichever file it came from."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from sensorgame.io.draft import Account, Draft, Link, both_ways
from sensorgame.io.formats.directions import KEEP, combine_directions
from sensorgame.io.limits import check_limit
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import counted, listed

# As shares of the diagonal: the error of a row sum in double precision, and in a matrix printed to six digits.
_ROUNDING = 1e-13
_PRINTING = 1e-5


def numbered_labels(size: int, options: ReadSettings, account: Account) -> list[str]:
    check_limit(size, "vertices", account.name)
    account.say(f"The matrix has no labels, so its rows are numbered from {options.first_label}.")
    return [str(options.first_label + row) for row in range(size)]


def check_square(shape: Sequence[int], account: Account, line: int | None = None) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise account.error(
            f"the array is {' x '.join(map(str, shape)) or 'one number'}. Give a square adjacency or Laplacian matrix, "
            "or save a list of edges as CSV.",
            line,
        )


def from_array(array: Any, options: ReadSettings, account: Account) -> Draft:
    """A dense or a sparse array."""
    check_square(array.shape, account)
    if array.dtype.kind not in "biuf":
        raise account.error(
            f"the matrix holds {array.dtype.name}, not real numbers. Of an admittance matrix Y, save -imag(Y)."
        )
    labels = numbered_labels(array.shape[0], options, account)
    check_limit(int(np.count_nonzero(array)) if isinstance(array, np.ndarray) else array.nnz, "links", account.name)
    if isinstance(array, np.ndarray):
        rows, columns = np.nonzero(array)
        values = array[rows, columns]
    else:
        sparse = array.tocoo()
        rows, columns, values = sparse.row, sparse.col, sparse.data
    triples = zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True)
    return from_entries([Link(labels[i], labels[j], float(value)) for i, j, value in triples], labels, options, account)


def from_entries(entries: Sequence[Link], labels: Sequence[str], options: ReadSettings, account: Account) -> Draft:
    """`entries` are the cells, by the labels of their row and column. A symmetric matrix gives both triangles."""
    for entry in entries:
        if not math.isfinite(entry.weight):
            raise account.error(
                f"the entry ({entry.source}, {entry.target}) is {entry.weight}. Write 0 where there is no edge.",
                entry.line,
            )
    diagonal = [entry for entry in entries if entry.source == entry.target and entry.weight]
    links = [entry for entry in entries if entry.source != entry.target and entry.weight]
    negative, positive = [link for link in links if link.weight < 0], [link for link in links if link.weight > 0]
    if negative and positive and options.weighted:
        odd = min(negative, positive, key=len)[0]
        raise account.error(
            f"the entry ({odd.source}, {odd.target}) is {odd.weight:g}, and most off the diagonal have the other sign. "
            "An adjacency matrix has none negative and a Laplacian none positive. Correct it, or use only the pattern "
            "with network.read.weighted=false.",
            odd.line,
        )
    is_laplacian = bool(negative) and not positive
    if is_laplacian and not any(entry.weight > 0 for entry in diagonal) and options.weighted:
        raise account.error(
            "the entries are negative, but there is no positive diagonal to make this a Laplacian. Make them positive.",
            negative[0].line,
        )
    account.say(f"The file is {'a Laplacian' if is_laplacian else 'an adjacency'} matrix of {len(labels):,} rows.")
    if diagonal and not is_laplacian:
        places = listed([entry.source for entry in diagonal])
        account.warn(f"Dropped {counted(len(diagonal), 'entry', 'entries')} on the diagonal, at {places}.")
    magnitudes = [link._replace(weight=abs(link.weight) if options.weighted else 1.0) for link in links]
    directed = options.directions == KEEP
    if directed and is_laplacian:
        account.warn(
            "The Laplacian was taken as L in x' = -L x: the entry in row v and column u is an edge from u to v."
        )
        magnitudes = [link._replace(source=link.target, target=link.source) for link in magnitudes]
    elif directed:
        account.warn("The entry in row u and column v was taken as an edge from u to v, so that v listens to u.")
    edges = combine_directions(magnitudes, "matrix", options.directions, account)
    vertices: dict[str, dict[str, Any]] = {label: {} for label in labels}
    if is_laplacian and options.weighted:
        for label, gain in _gains(diagonal, edges if directed else both_ways(edges), labels, account).items():
            vertices[label]["theta"] = gain
    return Draft(edges, vertices, directed=directed)


def _gains(
    diagonal: Sequence[Link], edges: Sequence[Link], labels: Sequence[str], account: Account
) -> dict[str, float]:
    """The row sums of `L = D - A + diag(theta)`, or none where they cannot be gains. `edges` are directed."""
    terms = defaultdict(list)
    for entry in diagonal:
        terms[entry.source].append(entry.weight)
    for edge in edges:
        terms[edge.target].append(-edge.weight)
    sums, shares = {}, {}
    for label in labels:
        try:
            total = math.fsum(terms[label])
        except OverflowError:
            raise account.error(f"row {label} adds up to infinity. Scale the matrix down.") from None
        shares[label] = total / max(map(abs, terms[label])) if total else 0.0
        sums[label] = total if shares[label] > _ROUNDING else 0.0
    if negative := [label for label, share in shares.items() if share < -_PRINTING]:
        account.warn(f"The diagonal was not used: it gives no gains, since rows {listed(negative)} sum to less than 0.")
        return {}
    # A sum a little under zero shows that the entries were rounded, and then so is one a little over.
    if max(shares.values()) <= (_PRINTING if min(shares.values()) < -_ROUNDING else _ROUNDING):
        account.say("Its rows sum to zero, so it gives no gains.")
        return {}
    account.warn("The Laplacian has positive row sums. They are the gains only with network.theta=file.")
    return sums
