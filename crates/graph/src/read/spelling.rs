//! Names as people type them. Only differences that nobody can see are removed; any other near
//! match stays two nodes and gets a warning, because merging wrongly is as bad as splitting.

use std::borrow::Cow;

use html_escape::decode_html_entities;
use unicode_normalization::UnicodeNormalization;

pub(super) fn is_invisible(c: char) -> bool {
    matches!(c, '\0' | '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}')
}

pub(super) fn trim(text: &str) -> &str {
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

/// Resolves `M&uuml;nchen` in a format that has no entities of its own. A name that has only the
/// likes of `&lt;` may well mean just what it says.
pub(super) fn resolve_accent_entities(name: &str) -> Cow<'_, str> {
    let accents = |text: &str| text.chars().filter(|c| !c.is_ascii()).count();
    match decode_html_entities(name) {
        Cow::Owned(decoded) if accents(&decoded) > accents(name) => Cow::Owned(decoded),
        _ => Cow::Borrowed(name),
    }
}

/// The ASCII letters at the start of a name, in lower case.
pub(super) fn letters(text: &str) -> String {
    let letters = text.chars().take(64).filter(char::is_ascii_alphabetic);
    letters.map(|c| c.to_ascii_lowercase()).collect()
}
