//! Choosing an edge list's separator, by trying each on the first rows.

use super::header::chosen_ends;
use super::rows::{Row, Rows, Separator};
use super::sample::Sample;
use crate::read::columns::Columns;
use crate::read::meaning::ends::{self, Likeness};
use crate::read::number::is_number;
use crate::read::report::ErrorKind;

/// The last wins a tie: `a;b;1,5` has semicolons, and `New York,Boston` has commas.
const SEPARATORS: [Separator; 6] = [
    Separator::Spaces,
    Separator::Char('|'),
    Separator::Char(','),
    Separator::Char(';'),
    Separator::Char('\t'),
    Separator::Arrows,
];

/// How well a separator suits a file. Earlier fields weigh more.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    /// There is a header that the rows below it fit. A title can hold `from` and `to` as well.
    header: bool,
    /// Rows that it splits as links are split.
    links: usize,
    /// Spaces explain the commas of `a b 1,5` and `a b {'x': 1, 'y': 2}`.
    explains_commas: bool,
}

pub(super) fn detect(text: &str, chosen: &Columns) -> Separator {
    let fits = SEPARATORS
        .into_iter()
        .map(|separator| (fit(text, separator, chosen), separator));
    let best = fits
        .filter(|(fit, _)| fit.links > 0)
        .max_by(|a, b| a.0.cmp(&b.0));
    // A table that is too wide for the limit has no rows that fit, and should be refused for its width.
    let is_too_wide = |separator: &Separator| matches!(Rows::new(text, *separator).next(), Some(Err(fault)) if fault.kind == ErrorKind::Limit);
    let best = best.map(|(_, separator)| separator);
    best.or_else(|| SEPARATORS.into_iter().find(is_too_wide))
        .unwrap_or(Separator::Spaces)
}

fn names_ends(row: &Row<'_>, separator: Separator, chosen: &Columns) -> bool {
    let names = row.names();
    // Spaces would find `Node1` and `Node2` in any row of such nodes that has a space in it.
    let sites = || ends::paired(&names).is_some_and(|pair| pair.likeness == Likeness::Sites);
    ends::usual(&names).is_some()
        || chosen_ends(row, chosen).is_some()
        || (matches!(separator, Separator::Char(_)) && sites())
}

fn fit(text: &str, separator: Separator, chosen: &Columns) -> Fit {
    let mut rows = Sample::new(text, separator, None).head;
    let header = rows
        .iter()
        .position(|row| splits(row, separator) && names_ends(row, separator, chosen));
    let header = header.is_some_and(|at| {
        let (width, below) = (rows[at].cells.len(), &rows[at + 1..]);
        // Only with a separator of its own can a row leave its last cells out.
        let least = if separator == Separator::Spaces {
            width.max(3) - 1
        } else {
            2
        };
        let fitting = below
            .iter()
            .filter(|row| splits(row, separator) && row.cells.len() >= least);
        2 * fitting.count() >= below.len()
    });
    rows.retain(|row| splits(row, separator));
    if separator != Separator::Spaces {
        return Fit {
            header,
            links: rows.len(),
            explains_commas: false,
        };
    }
    rows.retain(|row| {
        header || row.cells.len() == 2 || is_number(row.cell(2)) || row.cell(2).starts_with('{')
    });
    let explains_commas = rows.iter().any(|row| row.cell(2).contains(',')) && !text.contains('\t');
    Fit {
        header,
        links: rows.len(),
        explains_commas,
    }
}

/// Whether the row has two cells, to which no other separator clings as in `a,` and `b`.
fn splits(row: &Row<'_>, separator: Separator) -> bool {
    let (first, second) = (row.cell(0), row.cell(1));
    row.cells.len() > 1
        && match separator {
            Separator::Arrows => row.quoted || !first.contains([',', ';', '\t']),
            Separator::Spaces => row.quoted || ![first, second].concat().contains([',', ';', '|']),
            Separator::Char('\t') => !first.ends_with([',', ';']),
            Separator::Char(_) => true,
        }
}
