//! Splitting an edge list into rows and cells.
//!
//! This is not a CSV library's job: separators include runs of spaces and arrows, a quote may
//! follow a space, and a quote left open must be an error, where such libraries read on.

use std::borrow::Cow;

use html_escape::decode_html_entities;

use crate::limits::{MAX_COLUMNS, MAX_LINE_BYTES};
use crate::read::arrow::{ARROWS, Arrow};
use crate::read::meaning::units::Unit;
use crate::read::meaning::words::plain;
use crate::read::report::Fault;
use crate::spelling::trim;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Separator {
    Char(char),
    Spaces,
    Arrows,
}

/// What scripts and word processors put round a cell. Unlike `"`, they do not hide a separator,
/// since a name such as 's-Hertogenbosch may start with one.
const OTHER_QUOTES: [(char, char); 4] = [
    ('\'', '\''),
    ('\u{2018}', '\u{2019}'),
    ('\u{201c}', '\u{201d}'),
    ('\u{201e}', '\u{201c}'),
];

#[derive(Clone, Debug, Default)]
pub(super) struct Row<'t> {
    pub(super) at: usize,
    /// Trimmed, and without the empty ones at the end.
    pub(super) cells: Vec<Cow<'t, str>>,
    /// What stands between the cells, if the separator is `Arrows`.
    pub(super) arrows: Vec<Arrow>,
    /// Whether any cell was in quotes.
    pub(super) quoted: bool,
}

impl Row<'_> {
    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }

    /// How many empty cells it starts with.
    pub(super) fn indent(&self) -> usize {
        self.cells.iter().take_while(|cell| cell.is_empty()).count()
    }

    /// Its cells as names, to look for the ends among.
    pub(super) fn names(&self) -> Vec<String> {
        self.cells.iter().map(|cell| plain(cell)).collect()
    }

    /// Joins a unit in brackets to the name before it, from which a space parted it.
    pub(super) fn with_units_attached(mut self) -> Self {
        self.cells.dedup_by(|cell, name| {
            let is_unit = cell.starts_with(['(', '[']) && Unit::parse(cell).is_some();
            if is_unit {
                name.to_mut().extend([" ", cell]);
            }
            is_unit
        });
        self
    }

    pub(super) fn same_but_for_case(&self, other: &Self) -> bool {
        let mut pairs = self.cells.iter().zip(&other.cells);
        self.cells.len() == other.cells.len() && pairs.all(|(a, b)| a.eq_ignore_ascii_case(b))
    }
}

/// The text of `line` if it is a comment.
pub(super) fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    ["#", "%", "//"]
        .into_iter()
        .find_map(|mark| line.strip_prefix(mark))
}

/// Whether `text` has, at `end`, the semicolon of a character entity such as `&ouml;`.
fn closes_entity(text: &str, end: usize) -> bool {
    const LONGEST: usize = 32;
    let before = text.as_bytes()[..end].iter().rev().take(LONGEST);
    text[end..].starts_with(';')
        && before.copied().position(|b| b == b'&').is_some_and(|back| {
            let entity = &text[end - back - 1..=end];
            !decode_html_entities(entity).ends_with(';')
        })
}

/// The rows that are neither blank nor comments. It ends after an error.
#[derive(Clone)]
pub(super) struct Rows<'t> {
    length: usize,
    rest: &'t str,
    separator: Separator,
}

impl<'t> Rows<'t> {
    pub(super) fn new(text: &'t str, separator: Separator) -> Self {
        Self {
            length: text.len(),
            rest: text,
            separator,
        }
    }

    fn at(&self) -> usize {
        self.length - self.rest.len()
    }

    /// The length of the separator that `text` starts with, if it does.
    fn separator_at(&self, text: &str) -> Option<(usize, Option<Arrow>)> {
        match self.separator {
            Separator::Char(separator) => text
                .starts_with(separator)
                .then_some((separator.len_utf8(), None)),
            Separator::Spaces => text
                .chars()
                .next()
                .filter(|&c| c.is_whitespace() && c != '\n')
                .map(|c| (c.len_utf8(), None)),
            Separator::Arrows => ARROWS
                .iter()
                .find(|(sign, _)| text.starts_with(sign))
                .map(|&(sign, arrow)| (sign.len(), Some(arrow))),
        }
    }

    /// Whether the row ends here. In a table, `POP #2` and `POP # 2` are names, and `POP # spare`
    /// has a comment.
    fn ends_row(&self, text: &str) -> bool {
        let remark = text
            .strip_prefix([' ', '\t'])
            .and_then(|rest| rest.strip_prefix('#'));
        text.is_empty()
            || text.starts_with('\n')
            || remark.is_some_and(|rest| {
                self.separator == Separator::Spaces
                    || (rest.starts_with(' ') && !self.is_lone_number(&rest[1..]))
            })
    }

    /// Whether `text` starts with digits that end a cell.
    fn is_lone_number(&self, text: &str) -> bool {
        let after = text.trim_start_matches(|c: char| c.is_ascii_digit());
        let rest = after.trim_start_matches(' ');
        after.len() < text.len()
            && (rest.is_empty() || rest.starts_with('\n') || self.separator_at(rest).is_some())
    }

    fn skip_padding(&mut self) {
        while let Some(c) = self.rest.chars().next()
            && c.is_whitespace()
            && self.separator != Separator::Char(c)
            && !self.ends_row(self.rest)
        {
            self.rest = &self.rest[c.len_utf8()..];
        }
    }

    fn skip_line(&mut self) {
        self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest);
    }

    fn plain_cell(&mut self) -> Cow<'t, str> {
        let mut ends = self.rest.char_indices().map(|(index, _)| index);
        let end = ends.find(|&end| {
            self.ends_row(&self.rest[end..])
                || (self.separator_at(&self.rest[end..]).is_some()
                    && !closes_entity(self.rest, end))
        });
        let (cell, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        // Habit, or a spreadsheet that expected another separator, ends lines with semicolons.
        let stray_end = self.ends_row(rest) && !cell.contains('&');
        let cell = trim(if stray_end {
            cell.trim_end().trim_end_matches(';')
        } else {
            cell
        });
        let unquoted = OTHER_QUOTES
            .into_iter()
            .find_map(|(open, close)| cell.strip_prefix(open)?.strip_suffix(close));
        unquoted.map_or(cell, trim).into()
    }

    fn quoted_cell(&mut self) -> Result<Cow<'t, str>, Fault> {
        let at = self.at();
        let mut cell = String::new();
        while let Some(opened) = self.rest.strip_prefix('"') {
            let (part, rest) = opened
                .split_once('"')
                .ok_or_else(|| Fault::malformed(at, "this quote is never closed"))?;
            if self.at() > at {
                cell.push('"');
            }
            cell.push_str(part);
            self.rest = rest;
        }
        if self.separator != Separator::Spaces {
            self.skip_padding();
        }
        if self
            .rest
            .strip_prefix(';')
            .is_some_and(|rest| self.ends_row(rest))
        {
            self.rest = &self.rest[1..];
        }
        if !self.ends_row(self.rest) && self.separator_at(self.rest).is_none() {
            return Err(Fault::malformed(
                at,
                "text follows the quote that closes this cell; is a quote missing, or not doubled?",
            ));
        }
        Ok(trim(&cell).to_owned().into())
    }

    fn row(&mut self) -> Result<Row<'t>, Fault> {
        let mut row = Row {
            at: self.at(),
            ..Row::default()
        };
        loop {
            self.skip_padding();
            let cell = if self.rest.starts_with('"') {
                row.quoted = true;
                self.quoted_cell()?
            } else if self.separator == Separator::Spaces
                && row.cells.len() == 2
                && self.rest.starts_with('{')
            {
                // NetworkX ends each line with a dictionary.
                let (dictionary, rest) = self
                    .rest
                    .split_at(self.rest.find('\n').unwrap_or(self.rest.len()));
                self.rest = rest;
                trim(dictionary).into()
            } else {
                self.plain_cell()
            };
            if row.cells.len() < MAX_COLUMNS {
                row.cells.push(cell);
            } else if !cell.is_empty() || self.separator == Separator::Arrows {
                return Err(Fault::limit(
                    row.at,
                    format!("this line has more than the limit of {MAX_COLUMNS} columns"),
                ));
            }
            let Some((length, arrow)) = self
                .separator_at(self.rest)
                .filter(|_| !self.ends_row(self.rest))
            else {
                break;
            };
            self.rest = &self.rest[length..];
            row.arrows.extend(arrow);
        }
        self.skip_line();
        while row.cells.pop_if(|cell| cell.is_empty()).is_some() {}
        Ok(row)
    }
}

impl<'t> Iterator for Rows<'t> {
    type Item = Result<Row<'t>, Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest.is_empty() {
            let line = self.rest.split('\n').next().unwrap_or_default();
            if line.len() > MAX_LINE_BYTES {
                let message =
                    format!("this line is longer than the limit of {MAX_LINE_BYTES} bytes");
                let fault = Fault::limit(self.at(), message);
                self.rest = "";
                return Some(Err(fault));
            }
            // A rule under a header, such as `---|---`, says nothing.
            if comment(line).is_some() || line.bytes().all(|byte| b"-=|+: \t".contains(&byte)) {
                self.skip_line();
                continue;
            }
            match self.row() {
                Ok(row) if row.cells.is_empty() => {}
                Ok(row) => return Some(Ok(row)),
                Err(fault) => {
                    self.rest = "";
                    return Some(Err(fault));
                }
            }
        }
        None
    }
}
