//! Finding an edge list's header.
//!
//! The hard part is that a header looks like a link. What tells them apart is that a header's
//! words are not the names of nodes in other rows, and that its other cells name attributes.

use super::rows::{Row, Rows, Separator};
use super::sample::Sample;
use crate::read::columns::{Columns, Role};
use crate::read::meaning::ends::{self, Likeness, Pair};
use crate::read::meaning::names::{Field, Meaning, Rank};
use crate::read::meaning::words::{listed, plain};
use crate::read::number::is_number;
use crate::read::report::{Fault, quote, quote_all};
use crate::read::schema::{MAX_PATH_BYTES, answers_to};

pub(super) struct Header<'t> {
    pub(super) row: Row<'t>,
    /// Its place among the rows. One that is written as a comment has none.
    pub(super) index: Option<usize>,
    pub(super) ends: [usize; 2],
    /// Whether it may be a link after all, or have its ends elsewhere.
    pub(super) doubtful: bool,
}

/// Whether the cell names a column that holds something other than an end.
pub(super) fn is_attribute(cell: &str, chosen: &Columns) -> bool {
    // NetworkX ends each link with a dictionary, and `3 kbit/s` is a value.
    if cell.len() > MAX_PATH_BYTES || !cell.starts_with(|c: char| c.is_alphabetic() || c == '(') {
        return false;
    }
    let is_chosen = |role| {
        chosen
            .name(role)
            .and_then(|name| answers_to(cell, name))
            .is_some()
    };
    let known = match Meaning::on_link(cell).field {
        Field::Rate(rank) => rank < Rank::Guess,
        field => matches!(field, Field::Length | Field::Loss | Field::Status),
    };
    known
        || listed("weight cost", &plain(cell))
        || [Role::Capacity, Role::Length, Role::Loss]
            .into_iter()
            .any(is_chosen)
}

/// The columns of the ends, if the caller named one or both and `row` has them.
pub(super) fn chosen_ends(row: &Row<'_>, chosen: &Columns) -> Option<[usize; 2]> {
    let place = |role| {
        chosen.name(role).map(|wanted| {
            let fits = (0..row.cells.len())
                .filter_map(|at| Some((!answers_to(row.cell(at), wanted)?, at)));
            let numbered = chosen_number(chosen, role).filter(|&at| at < row.cells.len());
            fits.min().map(|(_, at)| at).or(numbered)
        })
    };
    let other = |known: usize, end: usize| {
        let names = row.names();
        let pair = ends::usual(&names).or_else(|| Some(ends::paired(&names)?.ends));
        let partner = pair
            .filter(|pair| pair.contains(&known))
            .map(|[a, b]| a + b - known);
        partner
            .or(ends::usual_end(&names, end))
            .or(pair.map(|pair| pair[end]))
    };
    let ends = match (place(Role::From), place(Role::To)) {
        (Some(from), Some(to)) => [from?, to?],
        (Some(from), None) => [from?, other(from?, 1)?],
        (None, Some(to)) => [other(to?, 0)?, to?],
        (None, None) => return None,
    };
    (ends[0] != ends[1]).then_some(ends)
}

/// The column that the caller gave by its number.
pub(super) fn chosen_number(chosen: &Columns, role: Role) -> Option<usize> {
    chosen.name(role)?.parse::<usize>().ok()?.checked_sub(1)
}

pub(super) struct Search<'s, 't> {
    pub(super) sample: &'s Sample<'t>,
    pub(super) chosen: &'s Columns,
}

impl<'t> Search<'_, 't> {
    pub(super) fn header(&self) -> Result<Option<Header<'t>>, Fault> {
        let by_name = |role| self.chosen.is_set(role) && chosen_number(self.chosen, role).is_none();
        if self.sample.separator == Separator::Arrows {
            return Ok(None);
        }
        if by_name(Role::From) || by_name(Role::To) {
            return self.as_chosen().map(Some);
        }
        let found = self.usual().or_else(|| self.of_sites());
        Ok(found
            .or_else(|| self.in_comment())
            .or_else(|| self.unusual()))
    }

    fn at(&self, index: usize, ends: [usize; 2], doubtful: bool) -> Header<'t> {
        Header {
            row: self.sample.head[index].clone(),
            index: Some(index),
            ends,
            doubtful,
        }
    }

    /// The rows that could be a header, since another follows.
    fn candidates(&self) -> impl Iterator<Item = (usize, &Row<'t>)> {
        let head = &self.sample.head;
        let rows = head.iter().enumerate().take(head.len().saturating_sub(1));
        rows.skip(self.sample.first)
    }

    fn as_chosen(&self) -> Result<Header<'t>, Fault> {
        let mut rows = self.sample.head.iter().enumerate();
        let found = rows
            .find_map(|(index, row)| Some(self.at(index, chosen_ends(row, self.chosen)?, false)));
        let commented = || {
            self.comment_rows().find_map(|(row, _)| {
                chosen_ends(&row, self.chosen).map(|ends| Header::in_comment(row, ends, false))
            })
        };
        found.or_else(commented).ok_or_else(|| {
            let wanted = [Role::From, Role::To].map(|role| self.chosen.name(role));
            let wanted = quote_all(&wanted.into_iter().flatten().collect::<Vec<_>>());
            let widest = self
                .sample
                .head
                .iter()
                .rev()
                .max_by_key(|row| row.cells.len());
            Fault::malformed(
                widest.map_or(0, |row| row.at),
                format!(
                    "--columns names {wanted} for the ends, but no header has two such columns; \
                     this line has {}",
                    quote_all(widest.map_or(&[][..], |row| &row.cells))
                ),
            )
        })
    }

    fn has_attribute(&self, row: &Row<'_>, ends: [usize; 2]) -> bool {
        let mut rest = (0..row.cells.len()).filter(|column| !ends.contains(column));
        // After a number, `kbit/s` is that number's unit.
        rest.any(|column| {
            is_attribute(row.cell(column), self.chosen)
                && !is_number(row.cell(column.wrapping_sub(1)))
        })
    }

    /// Whether both ends in `row` are nodes elsewhere, and nothing else in it names a column.
    pub(super) fn could_be_link(&self, row: &Row<'_>, ends: [usize; 2]) -> bool {
        !self.has_attribute(row, ends) && ends.iter().all(|&end| self.sample.recurs(row, end))
    }

    /// A header with `source` and `target`, or the like.
    fn usual(&self) -> Option<Header<'t>> {
        let mut rows = self.sample.head.iter().enumerate();
        let (index, ends) =
            rows.find_map(|(index, row)| Some((index, ends::usual(&row.names())?)))?;
        // Nodes may be called source and target. Taking the top row for a link could invent one.
        let doubtful = self.could_be_link(&self.sample.head[index], ends);
        (!doubtful || index == self.sample.first).then(|| self.at(index, ends, doubtful))
    }

    /// A header with `Site A` and `Site B`, or with `Alice` and `Bob` beside an attribute.
    fn of_sites(&self) -> Option<Header<'t>> {
        let head = &self.sample.head;
        head.iter().enumerate().find_map(|(index, row)| {
            let pair =
                ends::paired(&row.names()).filter(|pair| pair.likeness <= Likeness::Marks)?;
            let is_header = self.has_attribute(row, pair.ends)
                || (pair.likeness == Likeness::Sites
                    && index + 1 < head.len()
                    && self.stands_out(row, &pair));
            is_header.then(|| self.at(index, pair.ends, false))
        })
    }

    /// Whether no other row has ends like the pair's: `Site C` is like `Site A`, and `Site 7` is not.
    fn stands_out(&self, row: &Row<'_>, pair: &Pair) -> bool {
        let numbered = |name: &str| name.ends_with(|c: char| c.is_ascii_digit());
        let own = plain(row.cell(pair.ends[0]));
        let alike = |cell: &str| {
            let name = plain(cell);
            let mark = name
                .strip_prefix(&pair.stem)
                .filter(|_| !pair.stem.is_empty());
            mark.is_some_and(|mark| {
                numbered(mark) == numbered(&own) && (numbered(mark) || mark.len() == 1)
            })
        };
        let mut others = self
            .sample
            .head
            .iter()
            .filter(|other| !other.same_but_for_case(row));
        !others.any(|other| pair.ends.iter().any(|&end| alike(other.cell(end))))
            && !pair.ends.iter().any(|&end| self.sample.recurs(row, end))
    }

    /// The comments above the first row, cut into cells in each likely way, since a comment need
    /// not use the table's separator. The flag says whether it is the nearest.
    fn comment_rows(&self) -> impl Iterator<Item = (Row<'t>, bool)> {
        let separators = [
            self.sample.separator,
            Separator::Char(','),
            Separator::Spaces,
        ];
        let comments = self.sample.comments_above(self.sample.first).enumerate();
        comments.flat_map(move |(distance, (at, line))| {
            // Such as `Columns: from, to, km`.
            let labelled = line.split_once(": ").map(|(_, rest)| rest);
            let ways = labelled.into_iter().chain([line]).flat_map(move |line| {
                separators.map(|separator| Rows::new(line, separator).next()?.ok())
            });
            ways.flatten().map(move |row| {
                (
                    Row {
                        at,
                        ..row.with_units_attached()
                    },
                    distance == 0,
                )
            })
        })
    }

    /// A header behind a comment mark, as NumPy and others write it.
    fn in_comment(&self) -> Option<Header<'t>> {
        let sample = self.sample;
        let first = sample.head.get(sample.first)?.cells.len();
        let widest = sample.head.iter().map(|row| row.cells.len()).max()?;
        self.comment_rows().find_map(|(row, nearest)| {
            let (names, width) = (row.names(), row.cells.len());
            let usual = ends::usual(&names);
            if let Some(ends) = usual.filter(|_| nearest && width == first) {
                return Some(Header::in_comment(row, ends, false));
            }
            // Anything less plain must name an attribute too, or it is more likely a sentence or a
            // link that has been commented out.
            let pair = usual.or_else(|| Some(ends::paired(&names)?.ends));
            let fits = width == first || width == widest;
            let named = match pair {
                Some(ends) => {
                    self.has_attribute(&row, ends)
                        || (fits && !row.cells.iter().any(|cell| is_number(cell)))
                }
                // `Distances in km` is a caption.
                None => fits && row.cell(1) != "in" && is_attribute(row.cell(2), self.chosen),
            };
            let ends = pair.unwrap_or([0, 1]);
            // A header may be wider than its rows, but its ends are where theirs can be.
            let placed = fits || (width > widest && ends == [0, 1]);
            (named && placed && width > 2).then(|| Header::in_comment(row, ends, pair.is_none()))
        })
    }

    /// A row that lacks the usual words, but is unlike the others.
    fn unusual(&self) -> Option<Header<'t>> {
        let sample = self.sample;
        self.candidates().find_map(|(index, row)| {
            let is_first = index == sample.first;
            let (pair, left) = (ends::paired(&row.names()), sample.indent(index + 1));
            let ends = pair.as_ref().map_or([left, left + 1], |pair| pair.ends);
            let is_header = match pair {
                Some(_) if self.has_attribute(row, ends) => true,
                Some(pair)
                    if is_first
                        && (pair.likeness == Likeness::Unknown || row.names() == ["u", "v"]) =>
                {
                    self.stands_out(row, &pair)
                }
                _ if is_attribute(row.cell(left + 2), self.chosen) => {
                    let below = sample.head[index + 1].cell(left + 2);
                    ends.iter().all(|&end| {
                        !row.cell(end).is_empty() && !is_attribute(row.cell(end), self.chosen)
                    }) && (is_first || below.contains(|c: char| c.is_ascii_digit()))
                }
                _ => is_first && self.is_words_over_numbers(row),
            };
            is_header.then(|| self.at(index, ends, true))
        })
    }

    fn is_words_over_numbers(&self, row: &Row<'_>) -> bool {
        let numbers = |row: &Row<'_>| [0, 1].map(|end| is_number(row.cell(end)));
        row.cells.len() == 2
            && numbers(row) == [false; 2]
            && self.sample.others(row).next().is_some()
            && self
                .sample
                .others(row)
                .all(|other| numbers(&other) == [true; 2])
    }
}

impl<'t> Header<'t> {
    fn in_comment(row: Row<'t>, ends: [usize; 2], doubtful: bool) -> Self {
        Self {
            row,
            index: None,
            ends,
            doubtful,
        }
    }

    /// Why the ends that were found may be the wrong ones.
    pub(super) fn doubt(&self) -> Option<String> {
        let [from, to] = self.ends.map(|end| quote(self.row.cell(end)));
        if self.doubtful {
            return Some(format!(
                "{from} and {to} were taken for a header, not a link; if they are a link, put the \
                 header from,to above it, and if they are not the ends, name those with --columns"
            ));
        }
        let mut names = self.row.names();
        if self.ends.map(|end| names[end].as_str()) == ["source", "target"] {
            return None;
        }
        self.ends.iter().for_each(|&end| names[end].clear());
        let sites = || ends::paired(&names).filter(|pair| pair.likeness == Likeness::Sites);
        let rivals = ends::usual(&names).or_else(|| Some(sites()?.ends))?;
        let [a, b] = rivals.map(|end| quote(self.row.cell(end)));
        Some(format!(
            "{from} and {to} were taken for the ends of each link, not {a} and {b}; to choose, use \
             --columns from=NAME,to=NAME"
        ))
    }
}
