//! Edge lists: one link a line, as a table with or without a header, or written with arrows.
//!
//! They have no grammar that would catch a mistake, so each row must fit the layout exactly.

mod columns;
mod layout;
mod rows;
mod separator;

use super::draft::{Draft, Link};
use super::fields::flag;
use super::number;
use super::report::{Fault, WarningKind, quote};
use super::spelling::resolve_accent_entities;
use crate::NodeId;
use crate::limits::MAX_LINKS;
use layout::Layout;
use rows::{Arrow, Row, Separator, comment};

pub(super) fn parse(text: &str, draft: &mut Draft<'_>) -> Result<(), Fault> {
    read_comments(text, draft);
    let layout = Layout::detect(text, &mut draft.warnings)?;
    let mark = decimal_mark(&layout, draft);
    // Files joined end to end repeat their header.
    let header = layout
        .header
        .as_ref()
        .filter(|row| !layout.could_be_link(row, layout.columns.ends));
    let header = header.map(|row| &row.cells);
    for row in layout.rows.clone() {
        let row = row?;
        if layout.separator == Separator::Arrows {
            read_arrows(&row, draft)?;
        } else if Some(&row.cells) != header {
            read_link(&row, &layout, mark, draft)?;
        }
    }
    check_titles(&layout, draft)?;
    check_names(&layout, draft)
}

/// Looks for a comment near the top that says whether the links are directed.
fn read_comments(text: &str, draft: &mut Draft<'_>) {
    let mut at = 0;
    for line in text.split_inclusive('\n').take(100) {
        let remark = comment(line).unwrap_or_default();
        if let Some(directed) = stated_direction(remark) {
            draft.directed = directed;
        } else if words(remark).iter().any(|word| word == "directed") {
            draft.warnings.add(WarningKind::Direction, at, || {
                "this comment does not make the links one-way; for that, write just `# directed`".to_owned()
            });
        }
        at += line.len();
    }
}

fn words(remark: &str) -> Vec<String> {
    let words = remark
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty());
    words.take(32).map(str::to_lowercase).collect()
}

/// Understands `directed`, `directed: false`, `An undirected graph of ...` and the like.
fn stated_direction(remark: &str) -> Option<bool> {
    let words = words(remark);
    let is_filler = |word: &&str| ["a", "an", "type", "graph"].contains(word);
    let mut words = words.iter().map(String::as_str).skip_while(is_filler);
    match (words.next()?, words.next()) {
        ("directed", None | Some("graph" | "network" | "links" | "edges" | "edge")) => Some(true),
        ("directed", Some(value)) => number::boolean(value),
        ("undirected", _) => Some(false),
        _ => None,
    }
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
                    "a link needs two nodes, but column {} is empty in {found}; start a remark with #",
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
    let cell = |column: Option<usize>| {
        column
            .map(|column| row.cell(column))
            .filter(|cell| !cell.is_empty())
    };
    let mut capacity = cell(columns.capacity);
    let unexplained = |problem: String| {
        let advice = "quote any name or number that contains the separator, and name the columns in a header such as source,target,capacity";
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
    let directed = match cell(columns.directed) {
        Some(text) => Some(flag(at, "directed", text)?),
        None => cell(columns.kind).and_then(|text| match text.to_lowercase().as_str() {
            "directed" | "one-way" | "unidirectional" | "forward" | "->" => Some(true),
            "undirected" | "two-way" | "bidirectional" | "both" | "mutual" | "<->" => Some(false),
            _ => None,
        }),
    };
    draft.link(Link {
        at,
        ends,
        capacity,
        directed,
    })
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
        let mut ends = [end(row, column, draft)?, end(row, column + 1, draft)?];
        if arrow == Arrow::Backward {
            ends.reverse();
        }
        draft.link(Link {
            at: row.at,
            ends,
            capacity: None,
            directed: Some(arrow != Arrow::Both),
        })?;
    }
    Ok(())
}

/// A skipped line that names a node may have been meant as a link.
fn check_titles(layout: &Layout<'_>, draft: &mut Draft<'_>) -> Result<(), Fault> {
    for title in &layout.titles {
        if let Some(directed) = stated_direction(&title.cells.join(" ")) {
            draft.directed = directed;
            continue;
        }
        let nodes = layout
            .columns
            .ends
            .iter()
            .filter(|&&column| draft.find(title.cell(column)).is_some())
            .count();
        if nodes == 2 {
            return Err(Fault::malformed(
                title.at,
                "this link stands above the header; move the header to the top",
            ));
        }
        if nodes == 1 || layout.header.is_none() {
            draft.warnings.add(WarningKind::Layout, title.at, || {
                format!("{} was skipped as a title", quote(&title.cells.join(" ")))
            });
        }
    }
    Ok(())
}

/// Catches names that have taken in something else on their line.
fn check_names(layout: &Layout<'_>, draft: &mut Draft<'_>) -> Result<(), Fault> {
    if layout.separator == Separator::Arrows {
        for (at, name) in draft.ids() {
            let stem = name.split_once([',', '[']).or_else(|| {
                name.rsplit_once([' ', ':'])
                    .filter(|(_, rest)| number::is_number(rest))
            });
            if let Some((stem, _)) =
                stem.filter(|(stem, _)| draft.find(stem.trim_end_matches(':')).is_some())
            {
                let message = format!(
                    "{} could be a node, or {} and something more; lines with arrows hold only names, so use a table with the header source,target,capacity",
                    quote(name),
                    quote(stem.trim())
                );
                return Err(Fault::malformed(at, message));
            }
        }
    }
    let like_comment = draft
        .ids()
        .find(|(_, name)| comment(name).is_some())
        .map(|(at, name)| (at, quote(name)));
    if let Some((at, name)) = like_comment {
        draft.warnings.add(WarningKind::Layout, at, || format!("{name} was read as a node, but any line that starts with it is a comment unless it is quoted"));
    }
    Ok(())
}
