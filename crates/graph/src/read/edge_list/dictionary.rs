//! A cell that holds a link's attributes as Python or JSON prints them: `{'capacity': 3, 'km': 9}`.

use crate::read::fields::Fields;
use crate::read::report::Fault;
use crate::read::schema::{MAX_PATH_BYTES, Owner, Schema};

pub(super) fn is_one(cell: &str) -> bool {
    cell.starts_with('{') && cell.ends_with('}')
}

/// Cuts `text` at each `mark` that is in no quotes or brackets.
fn split_outside(text: &str, mark: char) -> impl Iterator<Item = &str> {
    let (mut depth, mut quote) = (0usize, None);
    text.split(move |c| {
        match (quote, c) {
            (Some(open), _) => quote = (c != open).then_some(open),
            (None, '\'' | '"') => quote = Some(c),
            (None, '{' | '[' | '(') => depth += 1,
            (None, '}' | ']' | ')') => depth = depth.saturating_sub(1),
            _ => return c == mark && depth == 0,
        }
        false
    })
}

pub(super) fn read(
    at: usize,
    cell: &str,
    schema: &mut Schema,
    fields: &mut Fields,
) -> Result<(), Fault> {
    let mut pending = vec![(String::new(), cell)];
    while let Some((path, dictionary)) = pending.pop() {
        for entry in split_outside(&dictionary[1..dictionary.len() - 1], ',') {
            let key = split_outside(entry, ':').next().unwrap_or_default();
            let value = entry.get(key.len() + 1..).unwrap_or_default().trim();
            let name = path.clone() + key.trim().trim_matches(['\'', '"']);
            if is_one(value) && name.len() < MAX_PATH_BYTES {
                pending.push((name + ".", value));
            } else if value != "None" && value != "null" {
                let owner = if path.is_empty() {
                    Owner::Link
                } else {
                    Owner::PartOfLink
                };
                fields.add(
                    at,
                    schema.column(owner, &name),
                    value.trim_matches(['\'', '"']),
                )?;
            }
        }
    }
    Ok(())
}
