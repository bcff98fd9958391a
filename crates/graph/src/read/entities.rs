//! Character entities in formats that have none of their own.

use std::borrow::Cow;

use html_escape::decode_html_entities;

/// Resolves `M&uuml;nchen` in a format that has no entities of its own. A name that has only the
/// likes of `&lt;` may well mean just what it says.
pub(super) fn resolve_accent_entities(name: &str) -> Cow<'_, str> {
    let accents = |text: &str| text.chars().filter(|c| !c.is_ascii()).count();
    match decode_html_entities(name) {
        Cow::Owned(decoded) if accents(&decoded) > accents(name) => Cow::Owned(decoded),
        _ => Cow::Borrowed(name),
    }
}
