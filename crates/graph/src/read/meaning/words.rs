//! Cutting a name or a remark into words that can be looked up.

use unicode_normalization::UnicodeNormalization;

/// Only the start of a longer text is looked at, which bounds the work on each cell.
const MAX_CHARS: usize = 256;

/// Whether a new word starts at `next`, as in `keyRate` and `node1`.
pub(super) fn is_boundary(previous: char, next: char) -> bool {
    !previous.is_alphanumeric()
        || (previous.is_lowercase() && next.is_uppercase())
        || previous.is_ascii_digit() != next.is_ascii_digit()
}

/// The words of `text`, in lower case and without accents.
pub(in crate::read) fn words(text: &str) -> Vec<String> {
    let start = text.chars().take(MAX_CHARS);
    let is_accent = |c: &char| matches!(c, '\u{300}'..='\u{36f}');
    let (mut words, mut previous) = (Vec::<String>::new(), ' ');
    for c in start.nfkd().filter(|c| !is_accent(c)).nfc() {
        if c.is_alphanumeric() {
            match words.last_mut().filter(|_| !is_boundary(previous, c)) {
                Some(word) => word.extend(c.to_lowercase()),
                None => words.push(c.to_lowercase().collect()),
            }
        }
        previous = c;
    }
    words
}

/// A name's words run together, up to its first bracket: `keyrate` for `Key rate (kbit/s)`.
pub(in crate::read) fn plain(name: &str) -> String {
    words(name.split(['(', '[']).next().unwrap_or_default()).concat()
}

/// Whether `word` is in a list that is separated by spaces. `*` at either end of an entry stands
/// for any letters.
pub(in crate::read) fn listed(list: &str, word: &str) -> bool {
    list.split_ascii_whitespace().any(|entry| {
        let stem = entry.trim_matches('*');
        match (entry.starts_with('*'), entry.ends_with('*')) {
            (true, true) => word.contains(stem),
            (true, false) => word.ends_with(stem),
            (false, true) => word.starts_with(stem),
            (false, false) => word == stem,
        }
    })
}
