//! Which way an edge list's links run, from a comment at its top or from a column.

use super::columns::Columns;
use super::rows::{Row, comment};
use crate::read::arrow::Arrow;
use crate::read::draft::Draft;
use crate::read::fields::flag;
use crate::read::number;
use crate::read::report::{Fault, WarningKind, quote};

/// Looks for comments that say whether the links are directed. Only those above the `first_link` count.
pub(super) fn read_comments(
    text: &str,
    first_link: usize,
    draft: &mut Draft<'_>,
) -> Result<(), Fault> {
    if draft.direction_is_forced() {
        return Ok(());
    }
    let (mut at, mut stated) = (0, None);
    for line in text.split_inclusive('\n') {
        let remark = comment(line).unwrap_or_default();
        let mentions_directed = || words(remark).iter().any(|word| word == "directed");
        match stated_direction(remark) {
            Some(directed) if at > first_link => draft.note(at, Arrow::directed(directed)),
            None if at > first_link && mentions_directed() => draft.note(at, Arrow::Forward),
            Some(directed) if stated.replace(directed) == Some(!directed) => {
                return Err(Fault::malformed(
                    at,
                    "this comment and an earlier one disagree on whether the links are directed; \
                     remove one",
                ));
            }
            Some(directed) => draft.directed = directed,
            None if mentions_directed() => {
                draft.warnings.add(WarningKind::Direction, at, || {
                    "this comment does not make the links one-way; for that, write just `# \
                     directed`"
                        .to_owned()
                });
            }
            None => {}
        }
        at += line.len();
    }
    Ok(())
}

fn words(remark: &str) -> Vec<String> {
    let words = remark
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty());
    words.take(32).map(str::to_lowercase).collect()
}

/// Understands `directed`, `directed: false`, `An undirected graph of ...` and the like.
pub(super) fn stated_direction(remark: &str) -> Option<bool> {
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

/// The way that a row says its link runs, if it does.
pub(super) fn of_row(
    row: &Row<'_>,
    columns: &Columns,
    draft: &mut Draft<'_>,
) -> Result<Option<Arrow>, Fault> {
    let arrow = stated_arrow(row, columns, draft)?;
    for &(column, hint) in &columns.hints {
        match hint.read(row.cell(column)) {
            Some(Arrow::Backward) if arrow == Some(Arrow::Backward) => {}
            Some(said) => draft.note(row.at, said),
            None => {}
        }
    }
    Ok(arrow)
}

fn stated_arrow(
    row: &Row<'_>,
    columns: &Columns,
    draft: &mut Draft<'_>,
) -> Result<Option<Arrow>, Fault> {
    for (column, name, one_way) in [
        (columns.directed, "directed", true),
        (columns.two_way, "bidirectional", false),
    ] {
        if let Some(text) = row.filled(column) {
            let directed = flag(row.at, name, text)? == one_way;
            return Ok(Some(Arrow::directed(directed)));
        }
    }
    let direction = row.filled(columns.direction);
    let stated = direction.or(row.filled(columns.kind));
    let arrow = stated.and_then(|text| match words(text).concat().as_str() {
        "directed" | "oneway" | "unidirectional" | "forward" => Some(Arrow::Forward),
        "reverse" | "backward" => Some(Arrow::Backward),
        "undirected" | "twoway" | "bidirectional" | "both" | "mutual" => Some(Arrow::Both),
        _ => Arrow::from_sign(text),
    });
    if let (Some(text), None) = (direction, arrow) {
        draft.warnings.add(WarningKind::Direction, row.at, || {
            format!(
                "the direction {} is not understood, and is ignored; write forward, reverse or \
                 both",
                quote(text)
            )
        });
    }
    Ok(arrow)
}
