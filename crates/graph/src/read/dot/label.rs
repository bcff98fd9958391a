//! The text of a DOT label, without its escapes and tags.

use crate::limits::MAX_NAME_BYTES;

/// Resolves a label's escapes: `\N` is the node's id, and `\n`, `\l` and `\r` end a line.
pub(super) fn expand_label(label: &str, id: &str) -> String {
    let mut expanded = String::new();
    let mut chars = label.chars();
    while let Some(c) = chars.next()
        && expanded.len() <= MAX_NAME_BYTES
    {
        match (c == '\\').then(|| chars.next()).flatten() {
            Some('N') => expanded.push_str(id),
            Some('n' | 'l' | 'r') => expanded.push('\n'),
            Some(escaped) => expanded.push(escaped),
            None => expanded.push(c),
        }
    }
    expanded
}

/// The text of an HTML label. Line breaks and table cells part words; other tags do not.
pub(super) fn without_tags(html: &str) -> String {
    let mut parts = html.split('<');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for (tag, after) in parts.filter_map(|part| part.split_once('>')) {
        if tag
            .get(..2)
            .is_some_and(|name| name.eq_ignore_ascii_case("br") || name.eq_ignore_ascii_case("td"))
        {
            text.push('\n');
        }
        text.push_str(after);
    }
    text
}
