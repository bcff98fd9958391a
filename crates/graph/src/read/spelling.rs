//! Names as people type them. Only differences that nobody can see are removed; any other near
//! match stays two nodes and gets a warning, because merging wrongly is as bad as splitting.

use std::borrow::Cow;
use std::collections::HashMap;
use std::collections::hash_map::Entry;

use html_escape::decode_html_entities;
use unicode_normalization::UnicodeNormalization;

use super::report::{Warning, WarningKind, Warnings, quote};
use crate::{Network, NodeId};

fn is_invisible(c: char) -> bool {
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

/// What is left of a name without its case, spacing, accents and Unicode form.
fn skeleton(name: &str) -> String {
    // Spreadsheets turn 7 into 7.0, and 007 into 7.
    let whole = name.strip_suffix(".0").unwrap_or(name);
    if whole.bytes().all(|byte| byte.is_ascii_digit()) {
        return whole.trim_start_matches('0').to_owned();
    }
    let mut skeleton = String::new();
    let mut gap = false;
    let decoded = decode_html_entities(name);
    for c in decoded
        .nfkd()
        .flat_map(char::to_uppercase)
        .flat_map(char::to_lowercase)
    {
        if c.is_whitespace() || matches!(c, '_' | '-' | '\u{2010}'..='\u{2015}') {
            gap = true;
        } else if !(c.is_control() || is_invisible(c) || matches!(c, '\u{300}'..='\u{36f}')) {
            // A gap before a number matters unless a letter precedes it: r1_11 is not r11_1.
            if gap && c.is_ascii_digit() && !skeleton.ends_with(char::is_alphabetic) {
                skeleton.push(' ');
            }
            skeleton.push(if c == '\u{2019}' { '\'' } else { c });
            gap = false;
        }
    }
    skeleton
}

/// Warns of nodes whose names differ only by case, spacing, accents or Unicode form, and of nodes
/// that share a label. The readers already do this; it is for networks from elsewhere.
///
/// One site that a misspelling has split in two seems to offer two disjoint paths.
pub fn similar_names(network: &Network) -> Vec<Warning> {
    let mut warnings = Warnings::new("");
    compare_names(network, |_| None, &mut warnings);
    warnings.finish()
}

pub(super) fn compare_names(
    network: &Network,
    place: impl Fn(NodeId) -> Option<usize>,
    warnings: &mut Warnings<'_>,
) {
    let shown = |node| network.label(node).unwrap_or(network.id(node));
    let mut first_like = HashMap::with_capacity(network.node_count());
    for node in network.nodes() {
        let first = match first_like.entry(skeleton(shown(node))) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                new.insert(node);
                continue;
            }
        };
        if shown(first) == shown(node) {
            warnings.add(WarningKind::RepeatedLabel, place(node), || {
                let [name, a, b] = [shown(node), network.id(first), network.id(node)].map(quote);
                format!("the nodes with ids {a} and {b} are both called {name}; they count as two nodes, so name them by id")
            });
        } else {
            warnings.add(WarningKind::SimilarNames, place(node), || {
                let [a, b] = [shown(first), shown(node)].map(quote);
                format!(
                    "{a} and {b} differ only by case, spacing, accents or Unicode form, and count as two nodes; if they are one site, spell them alike, or security is overstated"
                )
            });
        }
    }
}
