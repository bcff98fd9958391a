//! A table's first rows, from which its shape is worked out, and the text around them.

use super::rows::{Row, Rows, Separator, comment};
use crate::limits::MAX_LINKS;
use crate::read::meaning::names::{Meaning, of_caption};

/// How many rows are searched for a header and a separator.
const SAMPLE_ROWS: usize = 50;

pub(super) struct Sample<'t> {
    pub(super) text: &'t str,
    pub(super) separator: Separator,
    /// The name of the sheet that the text was made from.
    pub(super) sheet: Option<&'t str>,
    pub(super) head: Vec<Row<'t>>,
    /// The place in `head` of the first row with more than one cell.
    pub(super) first: usize,
}

impl<'t> Sample<'t> {
    pub(super) fn new(text: &'t str, separator: Separator, sheet: Option<&'t str>) -> Self {
        let rows = Rows::new(text, separator).take(SAMPLE_ROWS);
        let head: Vec<_> = rows.map_while(Result::ok).collect();
        let is_wide = |row: &Row<'_>| row.cells.len() > row.indent() + 1 || !row.arrows.is_empty();
        Self {
            text,
            separator,
            sheet,
            first: head.iter().position(is_wide).unwrap_or(0),
            head,
        }
    }

    /// The rows from the one at `index` on.
    pub(super) fn rows_from(&self, index: usize) -> Rows<'t> {
        let mut rows = Rows::new(self.text, self.separator);
        rows.by_ref().take(index).for_each(drop);
        rows
    }

    /// The empty columns to the left of the rows from `index` on.
    pub(super) fn indent(&self, index: usize) -> usize {
        let rows = self.head.iter().skip(index);
        rows.map(Row::indent).min().unwrap_or(0)
    }

    /// The rows other than `row` and its repeats.
    pub(super) fn others(&self, row: &Row<'_>) -> impl Iterator<Item = Row<'t>> {
        let rows = self.rows_from(0).take(MAX_LINKS).map_while(Result::ok);
        rows.filter(|other| other.cells != row.cells)
    }

    /// Whether a cell of `row` turns up in another row, as a node's name would.
    pub(super) fn recurs(&self, row: &Row<'_>, column: usize) -> bool {
        self.others(row)
            .any(|other| other.cells.iter().any(|cell| cell == row.cell(column)))
    }

    /// The last few comments above the row at `index`, nearest first, each with where it starts.
    pub(super) fn comments_above(&self, index: usize) -> impl Iterator<Item = (usize, &'t str)> {
        let mut at = self.head.get(index).map_or(0, |row| row.at);
        let lines = self.text[..at].split_inclusive('\n').rev();
        let comments = lines.filter_map(move |line| {
            at -= line.len();
            Some((at, comment(line)?.trim_start_matches(['#', '%']).trim_end()))
        });
        comments.take(SAMPLE_ROWS)
    }

    /// What the titles and comments above the row at `index`, or the sheet's name, say that the
    /// numbers are. One that states a unit is preferred.
    pub(super) fn caption(&self, index: usize) -> Option<Meaning> {
        let titles = self.head[..index]
            .iter()
            .rev()
            .map(|row| row.cells.join(" "));
        let comments = self.comments_above(index).map(|(_, text)| text.to_owned());
        let captions = titles.chain(comments).chain(self.sheet.map(str::to_owned));
        let meanings = captions.filter_map(|caption| of_caption(&caption));
        meanings.min_by_key(|meaning| meaning.unit.is_none())
    }
}
