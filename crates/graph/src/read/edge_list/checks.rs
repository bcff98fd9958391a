//! Checks that only the whole list allows: did a title or a name take in something else?

use super::direction::stated_direction;
use super::layout::Layout;
use super::rows::{Separator, comment};
use crate::read::draft::Draft;
use crate::read::number;
use crate::read::report::{Fault, WarningKind, quote};

/// What databases and spreadsheets write for an empty cell.
const PLACEHOLDERS: [&str; 8] = ["null", "none", "nan", "n/a", "\\n", "tbd", "-", "?"];

/// A skipped line that names a node may have been meant as a link.
pub(super) fn check_titles(layout: &Layout<'_>, draft: &mut Draft<'_>) -> Result<(), Fault> {
    for title in &layout.titles {
        if let Some(directed) = stated_direction(&title.cells.join(" ")) {
            draft.directed = directed;
            continue;
        }
        draft.hints.remark(title.at, &title.cells.join(" "));
        let nodes = layout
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
pub(super) fn check_names(layout: &Layout<'_>, draft: &mut Draft<'_>) -> Result<(), Fault> {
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
                    "{} could be a node, or {} and something more; lines with arrows hold only \
                     names, so use a table with the header source,target,capacity",
                    quote(name),
                    quote(stem.trim())
                );
                return Err(Fault::malformed(at, message));
            }
        }
    }
    let doubts = draft
        .ids()
        .filter_map(|(at, name)| Some((at, doubt(name, draft)?)));
    for (at, message) in doubts.take(16).collect::<Vec<_>>() {
        draft.warnings.add(WarningKind::Layout, at, || message);
    }
    Ok(())
}

/// Why `name` may not be meant as a node.
fn doubt(name: &str, draft: &Draft<'_>) -> Option<String> {
    let cause = if comment(name).is_some() {
        "any line that starts with it is a comment unless it is quoted".to_owned()
    } else if PLACEHOLDERS.iter().any(|p| p.eq_ignore_ascii_case(name)) {
        "it may stand for an empty cell, and it joins all the links that end there".to_owned()
    } else {
        let end = [
            name.find(['#', '%', ';', '|']),
            name.find("//"),
            name.find(": "),
        ];
        let stem = name[..end.into_iter().flatten().min()?].trim_end();
        draft.find(stem)?;
        format!(
            "it may be {} and something more; write one link a line, and a space on both sides of \
             a remark's #",
            quote(stem)
        )
    };
    Some(format!("{} was read as a node, but {cause}", quote(name)))
}
