//! Finding names that are probably one site, spelt in two ways.

use std::borrow::Cow;
use std::collections::HashMap;

use encoding_rs::WINDOWS_1252;
use html_escape::decode_html_entities;
use unicode_normalization::UnicodeNormalization;

use super::markup::{without_markup, without_note};
use super::report::{Warning, WarningKind, Warnings, quote};
use crate::spelling::is_invisible;
use crate::{Network, NodeId};

/// Cyrillic and Greek letters that are drawn like Latin ones, and those Latin letters.
const LOOKALIKES: (&str, &str) = (
    "АВЕКМНОРСТХІЈЅаеорсухіјѕΑΒΕΖΗΙΚΜΝΟΡΤΥΧο",
    "ABEKMHOPCTXIJSaeopcyxijsABEZHIKMNOPTYXo",
);

/// Undoes the reading of UTF-8 as Windows-1252, which turns ö into Ã¶.
fn repaired(name: &str) -> Option<String> {
    let (bytes, _, unmappable) = WINDOWS_1252.encode(name);
    String::from_utf8(bytes.into_owned())
        .ok()
        .filter(|_| !unmappable)
}

/// The name as it is typed on a keyboard that lacks its letters.
fn retyped(name: &str) -> String {
    let mut retyped = String::new();
    for c in name.nfc() {
        match c {
            'ä' | 'Ä' | 'æ' | 'Æ' => retyped.push_str("ae"),
            'ö' | 'Ö' | 'ø' | 'Ø' | 'œ' | 'Œ' => retyped.push_str("oe"),
            'ü' | 'Ü' => retyped.push_str("ue"),
            'å' | 'Å' => retyped.push_str("aa"),
            _ => {
                let mut pairs = LOOKALIKES.0.chars().zip(LOOKALIKES.1.chars());
                let twin = pairs.find(|&(foreign, _)| foreign == c);
                retyped.push(twin.map_or(c, |(_, latin)| latin));
            }
        }
    }
    retyped
}

/// What is left of a name without its case, spacing, punctuation, accents and Unicode form.
fn skeleton(name: &str) -> String {
    // Spreadsheets turn 7 into 7.0, and 007 into 7.
    let whole = name.strip_suffix(".0").unwrap_or(name);
    if whole.bytes().all(|byte| byte.is_ascii_digit()) {
        return whole.trim_start_matches('0').to_owned();
    }
    let mut skeleton = String::new();
    let mut gap = false;
    for c in name
        .nfkd()
        .flat_map(char::to_uppercase)
        .flat_map(char::to_lowercase)
    {
        if c.is_whitespace()
            || "_-.,:;\"`()".contains(c)
            || matches!(c, '\u{2010}'..='\u{2015}' | '\u{201c}'..='\u{201f}')
        {
            gap = true;
        } else if !(c.is_control() || is_invisible(c) || matches!(c, '\u{300}'..='\u{36f}')) {
            // A gap before a number matters unless a letter precedes it: r1_11 is not r11_1.
            if gap && c.is_ascii_digit() && !skeleton.ends_with(char::is_alphabetic) {
                skeleton.push(' ');
            }
            skeleton.push(match c {
                '\u{2019}' => '\'',
                // Unicode does not count a stroke as an accent.
                'ø' => 'o',
                'ł' => 'l',
                'đ' => 'd',
                _ => c,
            });
            gap = false;
        }
    }
    without_leading_zeros(&skeleton)
}

/// R01 is like R1.
fn without_leading_zeros(name: &str) -> String {
    let (mut kept, mut chars) = (String::new(), name.chars().peekable());
    while let Some(c) = chars.next() {
        let leads = c == '0' && !kept.ends_with(|c: char| c.is_ascii_digit());
        if !(leads && chars.peek().is_some_and(char::is_ascii_digit)) {
            kept.push(c);
        }
    }
    kept
}

/// The name after a conversion that has lost each letter outside ASCII.
fn garbled(name: &str) -> String {
    name.chars()
        .map(|c| if c.is_ascii() { c } else { '?' })
        .collect()
}

/// One skeleton, or more: Köln is like both Koln and Koeln, and so is `<b>Köln*</b>`.
fn skeletons(name: &str) -> impl Iterator<Item = String> + use<> {
    let mut name = decode_html_entities(name);
    let mut second = None;
    if !name.is_ascii() {
        name = repaired(&name).map_or(name, Cow::Owned);
        second = Some(skeleton(&retyped(&name)));
    }
    let bare = without_markup(&name).map(|bare| skeleton(&bare));
    [skeleton(&name)].into_iter().chain(second).chain(bare)
}

/// Warns of nodes whose names differ only by case, spacing, punctuation, accents, Unicode form, a
/// footnote mark or markup, and of nodes that share a label. The readers already do this; it is for networks from elsewhere.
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
    let similar = |a, b| {
        let [a, b] = [a, b].map(quote);
        format!(
            "{a} and {b} differ only by case, spacing, punctuation, accents, Unicode form, a \
             footnote mark or markup, and count as two nodes; if they are one site, spell them \
             alike, or security is overstated"
        )
    };
    let mut first_like = HashMap::with_capacity(network.node_count());
    for node in network.nodes() {
        let firsts = skeletons(shown(node)).map(|key| *first_like.entry(key).or_insert(node));
        match firsts.min().filter(|&first| first != node) {
            None => {}
            Some(first) if shown(first) == shown(node) => {
                warnings.add(WarningKind::RepeatedLabel, place(node), || {
                    let [name, a, b] =
                        [shown(node), network.id(first), network.id(node)].map(quote);
                    format!(
                        "the nodes with ids {a} and {b} are both called {name}; they count as two \
                         nodes, so name them by id"
                    )
                });
            }
            Some(first) => warnings.add(WarningKind::SimilarNames, place(node), || {
                similar(shown(first), shown(node))
            }),
        }
    }
    // `Bonn [1]` is like `Bonn`, but not like `Bonn [2]`: simulators number their nodes that way.
    for node in network.nodes() {
        let stem = without_note(shown(node)).map(skeleton);
        if let Some(&plain) = stem
            .and_then(|stem| first_like.get(&stem))
            .filter(|&&plain| plain != node)
        {
            warnings.add(WarningKind::SimilarNames, place(node), || {
                similar(shown(plain), shown(node))
            });
        }
    }
    let is_garbled = |&node: &NodeId| shown(node).contains(['?', char::REPLACEMENT_CHARACTER]);
    let damaged = network.nodes().filter(is_garbled);
    let damaged: HashMap<_, _> = damaged.map(|node| (garbled(shown(node)), node)).collect();
    for node in network
        .nodes()
        .filter(|node| !damaged.is_empty() && !is_garbled(node))
    {
        if let Some(&twin) = damaged.get(&garbled(shown(node))) {
            warnings.add(WarningKind::SimilarNames, place(twin), || {
                similar(shown(node), shown(twin))
            });
        }
    }
    // In DOT, misspelling the id of a labelled node makes a new node with no label.
    for node in network.nodes() {
        let id = network.id(node);
        if shown(node) != id
            && let Some(other) = skeletons(id).find_map(|key| first_like.get(&key).copied())
            && network.label(other).is_none()
        {
            warnings.add(WarningKind::SimilarNames, place(other), || {
                similar(id, shown(other))
            });
        }
    }
}
