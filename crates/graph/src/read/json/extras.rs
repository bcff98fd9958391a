//! What people and Python add to JSON: comments, a comma after the last item, `NaN` and `Infinity`.

use crate::read::hints::Hints;
use crate::read::text::closing_quote;

/// Valid JSON as long as `NaN`, which nobody writes. It is read as null.
pub(super) const NAN: &str = "[\t]";
const NOT_NUMBERS: [(&str, &str); 3] = [
    ("NaN", NAN),
    ("Infinity", "\"inf\"   "),
    ("-Infinity", "\"-inf\"   "),
];

/// The text with those replaced by plain JSON of the same length, so that everything else keeps its
/// offset and line.
pub(super) fn blank_extras(text: &str, hints: &mut Hints) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut rest = text;
    // The last comma, if a value precedes it and only space has followed.
    let mut comma = None;
    let mut after_value = false;
    while let Some(c) = rest.chars().next() {
        let remark = comment_length(rest);
        let word = NOT_NUMBERS.iter().find(|(word, _)| rest.starts_with(word));
        let length = match c {
            '"' => closing_quote(rest).map_or(rest.len(), |close| close + 1),
            _ => remark
                .or(word.map(|(word, _)| word.len()))
                .unwrap_or(c.len_utf8()),
        };
        let (token, after) = rest.split_at(length);
        rest = after;
        if remark.is_some() {
            hints.remark(plain.len(), token);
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
        plain.push_str(word.map_or(token, |(_, stand_in)| stand_in));
    }
    plain
}

/// Whether the text, after any comments, opens an object or a list of objects or lists.
pub(in crate::read) fn opens_value(mut text: &str) -> bool {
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
