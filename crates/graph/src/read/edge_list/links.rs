//! From a table's rows to links.

use std::borrow::Cow;

use super::layout::Layout;
use super::rows::{Row, Rows, Separator};
use super::sample::Sample;
use super::{dictionary, direction, separator};
use crate::NodeId;
use crate::limits::MAX_LINKS;
use crate::read::arrow::Arrow;
use crate::read::draft::{Draft, Facts, Link};
use crate::read::entities::resolve_accent_entities;
use crate::read::fields::Fields;
use crate::read::meaning::names::{Field, Rank};
use crate::read::meaning::units::{Unit, split_cell};
use crate::read::number::{Marks, is_number};
use crate::read::report::{Fault, WarningKind, quote};
use crate::read::schema::Column;

/// Signs that people put between two names, but that also occur inside names.
const FALSE_ARROWS: [&str; 7] = ["-", "\u{2013}", "\u{2014}", "=", "=>", "<=>", ">"];

/// Gives each column of numbers the decimal mark that its cells show.
pub(super) fn find_decimal_marks(
    layout: &mut Layout<'_>,
    sample: &Sample<'_>,
    draft: &mut Draft<'_>,
) {
    let is_numeric =
        |column: &Column| matches!(column.field(), Field::Rate(_) | Field::Length | Field::Loss);
    if !layout.columns.iter().any(is_numeric) {
        return;
    }
    let mut marks = vec![Marks::default(); layout.columns.len()];
    for row in layout.rows.clone().map_while(Result::ok).take(MAX_LINKS) {
        for ((cell, column), marks) in row.cells.iter().zip(&layout.columns).zip(&mut marks) {
            if is_numeric(column) {
                marks.see(row.at, split_cell(cell).0);
            }
        }
    }
    for (column, marks) in layout.columns.iter_mut().zip(marks) {
        set_decimal_mark(column, marks, sample, draft);
    }
}

pub(super) fn set_decimal_mark(
    column: &mut Column,
    mut marks: Marks,
    sample: &Sample<'_>,
    draft: &mut Draft<'_>,
) {
    // A spreadsheet's true numbers say nothing of how its author would type one as text.
    marks.point &= sample.sheet.is_none();
    column.mark = marks.agreed();
    let is_used = match column.field() {
        Field::Rate(rank) => rank < Rank::Guess,
        _ => draft.settings().fibre.is_some(),
    };
    // Semicolons come from countries where a point marks thousands.
    let may_group = marks.comma || sample.separator == Separator::Char(';');
    if let Some((at, text)) = marks
        .doubtful
        .filter(|_| is_used && may_group && column.mark.is_none())
    {
        draft.warnings.add(WarningKind::Capacity, at, || {
            format!(
                "the point in {} was read as decimal, not as marking thousands",
                quote(&text)
            )
        });
    }
}

pub(super) fn end(row: &Row<'_>, column: usize, draft: &mut Draft<'_>) -> Result<NodeId, Fault> {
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

pub(super) fn read_row(
    mut row: Row<'_>,
    layout: &Layout<'_>,
    draft: &mut Draft<'_>,
) -> Result<(), Fault> {
    attach_units(&mut row, layout);
    check_shape(&row, layout)?;
    let at = row.at;
    let ends = [
        end(&row, layout.ends[0], draft)?,
        end(&row, layout.ends[1], draft)?,
    ];
    let (mut cells, mut nested) = (Vec::new(), Fields::default());
    for (index, (column, cell)) in layout.columns.iter().zip(&row.cells).enumerate() {
        if layout.ends.contains(&index) || cell.is_empty() {
            continue;
        }
        if dictionary::is_one(cell) {
            dictionary::read(at, cell, &mut draft.schema, &mut nested)?;
            continue;
        }
        if layout.third == Some(index) && !draft.warnings.has(WarningKind::Capacity) {
            warn_of_third(at, column, cell, draft);
        }
        cells.push((column, cell.as_ref()));
    }
    let arrow = direction::of_row(at, &cells)?;
    cells.extend(nested.cells());
    let facts = draft.facts(at, &cells, arrow == Some(Arrow::Backward));
    draft.link(link(at, ends, facts, arrow))
}

/// Joins a unit to the number before it, where the row would otherwise be too wide.
fn attach_units(row: &mut Row<'_>, layout: &Layout<'_>) {
    let mut column = layout.ends[0].max(layout.ends[1]).saturating_add(2);
    while row.cells.len() > layout.columns.len() && column < row.cells.len() {
        if is_number(row.cell(column - 1)) && Unit::parse(row.cell(column)).is_some() {
            let unit = row.cells.remove(column);
            row.cells[column - 1].to_mut().extend([" ", &unit]);
        }
        column += 1;
    }
}

fn check_shape(row: &Row<'_>, layout: &Layout<'_>) -> Result<(), Fault> {
    let is_sign = |cell: &&Cow<'_, str>| FALSE_ARROWS.contains(&cell.as_ref());
    let (width, third) = (
        layout.columns.len(),
        layout.third.map_or("", |third| row.cell(third)),
    );
    let is_value = third.is_empty() || dictionary::is_one(third) || is_number(split_cell(third).0);
    let bare = layout.header.is_none();
    let problem = match row.cells.iter().find(is_sign) {
        Some(sign) if bare && layout.separator == Separator::Spaces => {
            let advice = "write `a -- b` for both ways, or `a -> b` for one";
            let message = format!("{} does not make a link; {advice}", quote(sign));
            return Err(Fault::malformed(row.at, message));
        }
        _ if row.cells.len() > width => format!(
            "this line has {} columns, where at most {width} are expected",
            row.cells.len()
        ),
        _ if !is_value => format!("the third column, {}, is not a capacity", quote(third)),
        _ => return Ok(()),
    };
    let first = match layout.separator {
        _ if !bare => "name every column in the header, and quote a cell that holds the separator",
        Separator::Spaces => {
            "quote a name that holds a space, or name the columns in a header or with --columns"
        }
        _ => "name the columns in a header or with --columns from=1,to=2",
    };
    let other_shapes = match bare {
        true => {
            "; an adjacency list (a node, then all its neighbours) needs --format adjlist, and a \
             matrix needs the same names along its top and down its left side"
        }
        false => "",
    };
    Err(Fault::malformed(
        row.at,
        format!("{problem}; {first}{other_shapes}"),
    ))
}

fn warn_of_third(at: usize, column: &Column, cell: &str, draft: &mut Draft<'_>) {
    // A unit in the cell leaves nothing to guess.
    if split_cell(cell).1.is_some() {
        return;
    }
    draft.warnings.add(WarningKind::Capacity, at, || {
        let read = match column.field() {
            Field::Length => "a length",
            Field::Loss => "a loss",
            _ => "the capacity",
        };
        format!(
            "there is no header, so the third column was read as {read}; to say what it is, use \
             --columns capacity=3 or length=3"
        )
    });
}

fn link(at: usize, mut ends: [NodeId; 2], facts: Facts, arrow: Option<Arrow>) -> Link {
    if arrow == Some(Arrow::Backward) {
        ends.reverse();
    }
    Link {
        at,
        ends,
        facts,
        directed: arrow.map(|arrow| arrow != Arrow::Both),
    }
}

pub(super) fn read_arrows(row: &Row<'_>, draft: &mut Draft<'_>) -> Result<(), Fault> {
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
        draft.link(link(row.at, ends, Facts::default(), Some(arrow)))?;
    }
    Ok(())
}

/// Reads lines that each hold a node and then all its neighbours. The node may end in a colon.
pub(in crate::read) fn parse_adjacency_list(
    text: &str,
    draft: &mut Draft<'_>,
) -> Result<(), Fault> {
    // A link may be listed at both its ends.
    draft.merges_repeats = true;
    let separator = separator::detect(text, &draft.settings().columns);
    let rows = Rows::new(text, separator);
    let first = rows.clone().next().and_then(Result::ok);
    direction::read_comments(text, first.map_or(0, |row| row.at), None, draft)?;
    draft.directed = draft.settings().directed.unwrap_or(draft.directed);
    for row in rows {
        let mut row = row?;
        if !row.arrows.is_empty() {
            return Err(Fault::malformed(
                row.at,
                "an adjacency list has no arrows; use --format edges",
            ));
        }
        let head = row.cell(0).to_owned();
        let parts = head
            .split_once(": ")
            .or(head.strip_suffix(':').map(|node| (node, "")));
        if let Some((node, neighbour)) = parts {
            row.cells.splice(
                ..1,
                [node, neighbour].map(|name| name.trim().to_owned().into()),
            );
        }
        let from = end(&row, 0, draft)?;
        for column in (1..row.cells.len()).filter(|&column| !row.cell(column).is_empty()) {
            let ends = [from, end(&row, column, draft)?];
            draft.link(link(row.at, ends, Facts::default(), None))?;
        }
    }
    Ok(())
}
