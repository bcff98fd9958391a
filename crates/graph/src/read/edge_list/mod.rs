//! Edge lists: one link a line, as a table with or without a header, or written with arrows.
//!
//! They have no grammar that would catch a mistake, so each row must fit the layout exactly.

mod checks;
mod columns;
mod direction;
mod layout;
mod rows;
mod separator;

use std::borrow::Cow;

use super::arrow::Arrow;
use super::draft::{Draft, Link};
use super::fields::resembles_capacity;
use super::number;
use super::report::{Fault, WarningKind, quote};
use super::spelling::resolve_accent_entities;
use crate::NodeId;
use crate::limits::MAX_LINKS;
use checks::{check_names, check_titles};
use layout::Layout;
use rows::{Row, Separator};

/// Signs that people put between two names, but that also occur inside names.
const FALSE_ARROWS: [&str; 7] = ["-", "\u{2013}", "\u{2014}", "=", "=>", "<=>", ">"];

pub(super) fn parse(text: &str, draft: &mut Draft<'_>) -> Result<(), Fault> {
    let layout = Layout::detect(text, &mut draft.warnings)?;
    let first_link = layout.rows.clone().next().and_then(Result::ok);
    direction::read_comments(text, first_link.map_or(text.len(), |row| row.at), draft)?;
    let mark = decimal_mark(&layout, draft);
    let repeats_header = layout.header_repeats();
    if let Some(row) = layout
        .header
        .as_ref()
        .filter(|_| layout.columns.capacity.is_none())
        && row.cells.iter().any(|cell| resembles_capacity(cell))
    {
        draft.unused_capacity = Some(row.at);
    }
    for row in layout.rows.clone() {
        let row = row?;
        if layout.separator == Separator::Arrows {
            read_arrows(&row, draft)?;
        } else if !repeats_header(&row) {
            read_link(&row, &layout, mark, draft)?;
        }
    }
    check_titles(&layout, draft)?;
    check_names(&layout, draft)
}

/// The decimal mark that the capacities show, if they agree on one.
fn decimal_mark(layout: &Layout<'_>, draft: &mut Draft<'_>) -> Option<char> {
    let column = layout.columns.capacity?;
    let rows = layout.rows.clone().map_while(Result::ok).take(MAX_LINKS);
    let marked = rows.filter(|row| row.cell(column).contains(['.', ',']));
    let (mut point, mut comma, mut doubtful) = (false, false, None);
    for row in marked {
        match number::evident_mark(row.cell(column)) {
            Some('.') => point = true,
            Some(_) => comma = true,
            None if doubtful.is_none() && number::is_ambiguous(row.cell(column)) => {
                doubtful = Some(row)
            }
            None => {}
        }
    }
    if point != comma {
        return Some(if point { '.' } else { ',' });
    }
    // Semicolons come from countries where a point marks thousands.
    if let Some(row) = doubtful.filter(|_| comma || layout.separator == Separator::Char(';')) {
        let message = || {
            format!(
                "the point in {} was read as decimal, not as marking thousands",
                quote(row.cell(column))
            )
        };
        draft.warnings.add(WarningKind::Capacity, row.at, message);
    }
    None
}

fn end(row: &Row<'_>, column: usize, draft: &mut Draft<'_>) -> Result<NodeId, Fault> {
    match row.cell(column) {
        "" => {
            let found = quote(&row.cells.join(" | "));
            Err(Fault::malformed(
                row.at,
                format!(
                    "a link needs two nodes, but column {} is empty in {found}; start a remark \
                     with #",
                    column + 1
                ),
            ))
        }
        "#N/A" | "#REF!" | "#VALUE!" | "#NAME?" => Err(Fault::malformed(
            row.at,
            format!("{} is a spreadsheet error, not a node", row.cell(column)),
        )),
        name if name.lines().count() > 2 => Err(Fault::malformed(
            row.at,
            "this name runs over several lines; is a quote missing?",
        )),
        name => draft.mention(row.at, &resolve_accent_entities(name)),
    }
}

fn read_link(
    row: &Row<'_>,
    layout: &Layout<'_>,
    mark: Option<char>,
    draft: &mut Draft<'_>,
) -> Result<(), Fault> {
    let (at, columns) = (row.at, &layout.columns);
    let mut capacity = row.filled(columns.capacity);
    let is_sign = |cell: &&Cow<'_, str>| FALSE_ARROWS.contains(&cell.as_ref());
    if layout.separator == Separator::Spaces
        && !columns.named
        && let Some(sign) = row.cells.iter().find(is_sign)
    {
        let message = format!(
            "{} does not make a link; write `a -- b` for both ways, or `a -> b` for one",
            quote(sign)
        );
        return Err(Fault::malformed(at, message));
    }
    let unexplained = |problem: String| {
        let advice = "quote any name or number that contains the separator, and name the columns \
                      in a header such as source,target,capacity";
        Err(Fault::malformed(at, format!("{problem}; {advice}")))
    };
    if row.cells.len() > columns.width {
        return unexplained(format!(
            "this line has {} columns, where at most {} are expected",
            row.cells.len(),
            columns.width
        ));
    }
    if let Some(third) = capacity.filter(|_| !columns.named) {
        if third.starts_with('{') && third.ends_with('}') {
            let value = third
                .split_once("'capacity':")
                .and_then(|(_, rest)| rest.split([',', '}']).next());
            capacity = value.map(str::trim);
        } else if !number::is_number(third) {
            return unexplained(format!(
                "the third column, {}, is not a capacity",
                quote(third)
            ));
        } else if !draft.warnings.has(WarningKind::Capacity) {
            draft.warnings.add(WarningKind::Capacity, at, || {
                "there is no header, so the third column was read as the capacity".to_owned()
            });
        }
    }
    let ends = [
        end(row, columns.ends[0], draft)?,
        end(row, columns.ends[1], draft)?,
    ];
    let capacity = capacity
        .map(|text| number::capacity(text, mark))
        .transpose()
        .map_err(|message| Fault::malformed(at, message))?;
    let arrow = direction::of_row(row, columns, draft)?;
    draft.link(link(at, ends, capacity, arrow))
}

fn link(at: usize, mut ends: [NodeId; 2], capacity: Option<f64>, arrow: Option<Arrow>) -> Link {
    if arrow == Some(Arrow::Backward) {
        ends.reverse();
    }
    Link {
        at,
        ends,
        capacity,
        directed: arrow.map(|arrow| arrow != Arrow::Both),
    }
}

fn read_arrows(row: &Row<'_>, draft: &mut Draft<'_>) -> Result<(), Fault> {
    if row.arrows.is_empty() {
        return Err(Fault::malformed(
            row.at,
            format!(
                "expected a link such as `a -> b` or `a -- b`, but found {}",
                quote(row.cell(0))
            ),
        ));
    }
    for (column, &arrow) in row.arrows.iter().enumerate() {
        let ends = [end(row, column, draft)?, end(row, column + 1, draft)?];
        draft.link(link(row.at, ends, None, Some(arrow)))?;
    }
    Ok(())
}
