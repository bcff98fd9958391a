//! What people add to JSON when they edit it: comments, and a comma after the last item.

use super::text::closing_quote;

/// The text with those turned into spaces, so that everything else keeps its offset and line.
pub(super) fn blank_extras(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut rest = text;
    // The last comma, if a value precedes it and only space has followed.
    let mut comma = None;
    let mut after_value = false;
    while let Some(c) = rest.chars().next() {
        let remark = comment_length(rest);
        let length = match c {
            '"' => closing_quote(rest).map_or(rest.len(), |close| close + 1),
            _ => remark.unwrap_or(c.len_utf8()),
        };
        let (token, after) = rest.split_at(length);
        rest = after;
        if remark.is_some() {
            plain.extend(
                token
                    .bytes()
                    .map(|byte| if byte == b'\n' { '\n' } else { ' ' }),
            );
            continue;
        }
        if !c.is_whitespace() {
            if let (Some(at), ']' | '}') = (comma, c) {
                plain.replace_range(at..=at, " ");
            }
            comma = (c == ',' && after_value).then_some(plain.len());
            after_value = !matches!(c, '[' | '{' | ',' | ':');
        }
        plain.push_str(token);
    }
    plain
}

/// Whether the text, after any comments, opens an object or a list of objects or lists.
pub(super) fn opens_value(mut text: &str) -> bool {
    while let Some(length) = comment_length(text) {
        text = text[length..].trim_start();
    }
    let in_list = text.strip_prefix('[').map(str::trim_start);
    text.starts_with('{') || in_list.is_some_and(|item| item.starts_with(['{', '[']))
}

/// An unclosed `/*` runs to the end of the text.
fn comment_length(text: &str) -> Option<usize> {
    let end = if let Some(inside) = text.strip_prefix("/*") {
        inside.find("*/").map(|end| end + 4)
    } else if text.starts_with("//") || text.starts_with('#') {
        text.find('\n')
    } else {
        return None;
    };
    Some(end.unwrap_or(text.len()))
}
