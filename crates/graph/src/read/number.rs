//! Numbers with a decimal point or a decimal comma, and with marks between thousands.

use super::report::quote;

/// Longer text is no number; this also bounds the work on a default that many links inherit.
const MAX_BYTES: usize = 64;

/// Reads `text` as if `decimal` were the decimal mark and the other mark grouped thousands.
fn read_with(text: &str, decimal: char) -> Option<f64> {
    if text.len() > MAX_BYTES {
        return None;
    }
    let (whole, fraction) = text.split_once(decimal).unwrap_or((text, ""));
    let groups: Vec<_> = whole
        .split(['.', ',', ' ', '\'', '\u{a0}', '\u{202f}', '\u{2019}'])
        .collect();
    let (first, rest) = groups.split_first()?;
    let grouped = matches!(first.len(), 1..=3)
        && !first.starts_with('0')
        && rest
            .iter()
            .all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()));
    if !rest.is_empty() && !grouped {
        return None;
    }
    let point = if text.contains(decimal) { "." } else { "" };
    let value: f64 = format!("{}{point}{fraction}", groups.concat())
        .parse()
        .ok()?;
    value.is_finite().then_some(value)
}

/// The decimal mark, if `text` makes sense with only one of the two.
pub(super) fn evident_mark(text: &str) -> Option<char> {
    match (read_with(text, '.'), read_with(text, ',')) {
        (Some(_), None) => Some('.'),
        (None, Some(_)) => Some(','),
        _ => None,
    }
}

/// Whether `text` is two different numbers, as 1,200 and 1.200 are.
pub(super) fn is_ambiguous(text: &str) -> bool {
    read_with(text, '.')
        .zip(read_with(text, ','))
        .is_some_and(|(a, b)| a != b)
}

pub(super) fn is_number(text: &str) -> bool {
    read_with(text, '.')
        .or_else(|| read_with(text, ','))
        .is_some()
}

/// A capacity, given the decimal mark that the rest of its file shows. With none, a lone point is
/// decimal, and a comma that could be either is refused.
pub(super) fn capacity(text: &str, mark: Option<char>) -> Result<f64, String> {
    if mark.is_none() && text.contains(',') && is_ambiguous(text) {
        return Err(format!(
            "the comma in the capacity {} could be decimal or mark thousands; write it with a \
             decimal point or no mark",
            quote(text)
        ));
    }
    let value = [mark.unwrap_or('.'), '.', ',']
        .into_iter()
        .find_map(|mark| read_with(text, mark));
    match value {
        Some(value) if value > 0.0 => Ok(value),
        Some(_) => Err(format!(
            "the capacity {} is not positive; leave out a link that carries nothing",
            quote(text)
        )),
        None => Err(format!("the capacity {} is not a number", quote(text))),
    }
}

/// Coordinates are not written with thousands marks, so either mark is decimal.
pub(super) fn coordinate(text: &str) -> Option<f64> {
    text.trim()
        .replace(',', ".")
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
}

pub(super) fn boolean(text: &str) -> Option<bool> {
    match text.trim().to_ascii_lowercase().as_str() {
        "1" | "true" | "yes" | "y" | "directed" => Some(true),
        "0" | "false" | "no" | "n" | "undirected" => Some(false),
        _ => None,
    }
}
