//! Finding an edge list's header and first link.
//!
//! The hard part is that a header looks like a link. What tells them apart is that a header's
//! words are not the names of nodes in other rows.

use std::cell::OnceCell;

use super::columns::{
    Columns, is_attribute, named_ends, paired_ends, rival_ends, starts_with_stem,
};
use super::rows::{Row, Rows, Separator, comment};
use super::separator::{self, sample};
use crate::limits::MAX_LINKS;
use crate::read::number::is_number;
use crate::read::report::{Fault, WarningKind, Warnings, quote};

pub(super) struct Layout<'t> {
    pub(super) separator: Separator,
    pub(super) columns: Columns,
    pub(super) header: Option<Row<'t>>,
    /// The rows above the header or the first link.
    pub(super) titles: Vec<Row<'t>>,
    /// From the first link on.
    pub(super) rows: Rows<'t>,
}

impl<'t> Layout<'t> {
    pub(super) fn detect(text: &'t str, warnings: &mut Warnings<'_>) -> Result<Self, Fault> {
        let separator = separator::detect(text);
        let rows = Rows::new(text, separator);
        let head = sample(text, separator);
        let first = head
            .iter()
            .position(|row| row.cells.len() > 1 || !row.arrows.is_empty())
            .unwrap_or(0);
        let mut layout = Self {
            separator,
            columns: Columns::unnamed(2),
            header: None,
            titles: head[..first].to_vec(),
            rows,
        };
        let mut skipped = first;
        if let Some((index, ends)) = layout.find_header(&head, first, warnings) {
            layout.columns = Columns::of_header(&head[index], ends)?;
            if let Some(rivals) = rival_ends(&head[index], ends) {
                warnings.add(WarningKind::Layout, head[index].at, || {
                    let [[a, b], [c, d]] =
                        [ends, rivals].map(|ends| ends.map(|end| quote(head[index].cell(end))));
                    format!(
                        "{a} and {b} were taken for the ends of each link, not {c} and {d}; call \
                         the right columns source and target"
                    )
                });
            }
            layout.header = Some(head[index].clone());
            layout.titles = head[..index].to_vec();
            skipped = index + 1;
        } else if let Some(row) = head.get(first).filter(|_| separator != Separator::Arrows) {
            layout.columns = layout.without_header(text, row, warnings)?;
        }
        layout.rows.by_ref().take(skipped).for_each(drop);
        Ok(layout)
    }

    /// The rows other than `row` and its repeats.
    fn others(&self, row: &Row<'_>) -> impl Iterator<Item = Row<'t>> {
        self.rows
            .clone()
            .take(MAX_LINKS)
            .map_while(Result::ok)
            .filter(|other| other.cells != row.cells)
    }

    fn recurs(&self, row: &Row<'_>, column: usize) -> bool {
        self.others(row)
            .any(|other| other.cells.iter().any(|cell| cell == row.cell(column)))
    }

    /// The header's place in `head`, and the columns of the ends.
    fn find_header(
        &self,
        head: &[Row<'_>],
        first: usize,
        warnings: &mut Warnings<'_>,
    ) -> Option<(usize, [usize; 2])> {
        if self.separator == Separator::Arrows {
            return None;
        }
        let named = head
            .iter()
            .enumerate()
            .find_map(|(index, row)| Some((index, named_ends(row)?)));
        let (index, ends) = match named {
            Some((index, ends)) if !self.could_be_link(&head[index], ends) => return named,
            // Nodes may be called source and target. Taking the top row for a link could invent one.
            Some((index, ends)) if index == first => (index, ends),
            _ => (
                first,
                self.unusual_header(head.get(first)?)
                    .filter(|_| head.len() > first + 1)?,
            ),
        };
        warnings.add(WarningKind::Layout, head[index].at, || {
            let [from, to] = ends.map(|end| quote(head[index].cell(end)));
            format!(
                "{from} and {to} were taken for a header, not a link; if they are a link, put the \
                 header from,to above it"
            )
        });
        Some((index, ends))
    }

    /// Whether both ends in `row` are nodes elsewhere, and nothing else in it names a column.
    fn could_be_link(&self, row: &Row<'_>, ends: [usize; 2]) -> bool {
        !row.cells.iter().any(|cell| is_attribute(cell))
            && ends.iter().all(|&end| self.recurs(row, end))
    }

    /// Tells the repeats of the header, which files joined end to end have, from links.
    pub(super) fn header_repeats(&self) -> impl Fn(&Row<'_>) -> bool {
        let ends = self.columns.ends;
        let (exact, any_case) = (OnceCell::new(), OnceCell::new());
        move |row| match &self.header {
            Some(header) if row.cells == header.cells => {
                !exact.get_or_init(|| self.could_be_link(header, ends))
            }
            Some(header) if row.same_but_for_case(header) => !any_case.get_or_init(|| {
                let is_word = |cell: &str| {
                    ends.iter()
                        .any(|&end| cell.eq_ignore_ascii_case(header.cell(end)))
                };
                let mut links = self
                    .others(header)
                    .filter(|other| !other.same_but_for_case(header));
                links.any(|link| ends.iter().any(|&end| is_word(link.cell(end))))
            }),
            _ => false,
        }
    }

    /// The columns of the ends, if `row` lacks the usual words but is unlike the other rows.
    fn unusual_header(&self, row: &Row<'_>) -> Option<[usize; 2]> {
        let paired = paired_ends(row);
        if row.cells.iter().skip(2).any(|cell| is_attribute(cell)) {
            return paired
                .map(|(ends, _)| ends)
                .or(is_attribute(row.cell(2)).then_some([0, 1]));
        }
        if let Some((ends, stem)) = paired {
            let alike = |other: Row<'_>| {
                ends.iter()
                    .any(|&end| starts_with_stem(other.cell(end), &stem))
            };
            return (!self.others(row).any(alike) && !self.recurs(row, ends[1])).then_some(ends);
        }
        let numbers = |row: &Row<'_>| [0, 1].map(|end| is_number(row.cell(end)));
        let words_over_numbers = numbers(row) == [false; 2]
            && self.others(row).next().is_some()
            && self.others(row).all(|other| numbers(&other) == [true; 2]);
        (row.cells.len() == 2 && words_over_numbers).then_some([0, 1])
    }

    /// The columns of a list whose `first` row is a link.
    fn without_header(
        &self,
        text: &str,
        first: &Row<'_>,
        warnings: &mut Warnings<'_>,
    ) -> Result<Columns, Fault> {
        // NumPy and others write the header as a comment.
        let above = text[..first.at].lines().next_back().and_then(comment);
        if let Some(Ok(mut header)) = above.and_then(|line| Rows::new(line, self.separator).next())
            && header.cells.len() == first.cells.len()
            && let Some(ends) = named_ends(&header)
        {
            header.at = first.at.saturating_sub(1);
            return Columns::of_header(&header, ends);
        }
        if first.cells.iter().take(2).any(|cell| is_attribute(cell)) && !self.recurs(first, 0) {
            return Err(Fault::malformed(
                first.at,
                "this header does not name both ends of a link; call those columns source and \
                 target",
            ));
        }
        if !self.recurs(first, 0) && !self.recurs(first, 1) && self.others(first).nth(1).is_some() {
            warnings.add(WarningKind::Layout, first.at, || {
                format!(
                    "{} and {} appear nowhere else, but were read as a link; name a header's \
                     columns source and target, and start a title with #",
                    quote(first.cell(0)),
                    quote(first.cell(1))
                )
            });
        }
        Ok(Columns::unnamed(3))
    }
}
