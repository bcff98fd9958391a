//! Names as people type them. Only differences that nobody can see are removed; any other near
//! match stays two nodes, because merging wrongly is as bad as splitting.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

pub(crate) fn is_invisible(c: char) -> bool {
    matches!(c, '\0' | '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}')
}

pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c))
}

/// Trims a name, puts it on one line, and composes its accents (NFC).
pub(crate) fn tidy(name: &str) -> Cow<'_, str> {
    let name = trim(name);
    if name.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        return Cow::Borrowed(name);
    }
    let lines = name
        .split(['\n', '\r', '\t'])
        .map(str::trim)
        .filter(|line| !line.is_empty());
    Cow::Owned(
        lines
            .collect::<Vec<_>>()
            .join(" ")
            .replace('\u{a0}', " ")
            .nfc()
            .collect(),
    )
}
