//! Units of key rate, length and loss, as they are written in a header or a cell.

use super::words::{is_boundary, listed};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::read) enum Unit {
    /// So many bit/s.
    Bits(f64),
    /// A rate that cannot be put in bit/s, such as keys/s or bit/pulse. Equal numbers are one unit.
    Relative(usize),
    /// So many kilometres.
    Km(f64),
    Decibel,
    DecibelPerLength,
}

const PREFIXES: [(&str, f64); 8] = [
    ("k kilo к", 1e3),
    ("m mega м", 1e6),
    ("g giga г", 1e9),
    ("t tera", 1e12),
    ("ki", 1024.0),
    ("mi", 1_048_576.0),
    ("gi", 1_073_741_824.0),
    ("/", 1.0),
];
/// With their bits, where those are known.
const AMOUNTS: [(&str, Option<f64>); 3] = [
    ("bits bit b бит", Some(1.0)),
    ("bytes byte octets o", Some(8.0)),
    ("keys key", None),
];
const PER: &str = "/per/ /pro/ /par/ per / p";
/// With their seconds, where those are known.
const TIMES: [(&str, Option<f64>); 5] = [
    (
        "s sec secs second seconds sek sekunde seconde seg с s/1",
        Some(1.0),
    ),
    ("min minute", Some(60.0)),
    ("h hr hour", Some(3600.0)),
    ("day", Some(86_400.0)),
    ("pulse signal use", None),
];
const OTHERS: [(&str, Unit); 5] = [
    ("km kms км kilometre* kilometer*", Unit::Km(1.0)),
    ("m metre metres meter meters", Unit::Km(1e-3)),
    ("mi mile miles", Unit::Km(1.609_344)),
    ("db дб decibel decibels", Unit::Decibel),
    (
        "db/km db/per/km dbperkm db/m db/per/m",
        Unit::DecibelPerLength,
    ),
];

/// What is left of `text` after each entry of `list` that it starts with.
fn after<'t>(list: &'static str, text: &'t str) -> impl Iterator<Item = &'t str> {
    list.split(' ')
        .filter_map(move |entry| text.strip_prefix(entry))
}

impl Unit {
    /// The unit, if `text` is one and nothing else.
    pub(in crate::read) fn parse(text: &str) -> Option<Self> {
        if text.len() > 40 {
            return None;
        }
        // `kbit/s`, `kbit_s` and `kbit s⁻¹` all become `kbit/s`.
        let parts = text.split(|c: char| !c.is_alphanumeric() || c == '¹');
        let parts: Vec<_> = parts.filter(|part| !part.is_empty()).collect();
        let lower = parts.join("/").to_lowercase();
        let other = OTHERS.iter().find(|(list, _)| listed(list, &lower));
        other.map(|&(_, unit)| unit).or_else(|| {
            // A capital B is a byte, except where everything is in capitals, and in `rateBps`.
            let bytes = text.contains('B') && text.contains(char::is_lowercase) && parts != ["Bps"];
            let prefixed = PREFIXES.iter().flat_map(|&(list, scale)| {
                after(list, &lower).map(move |rest| (rest.trim_start_matches('/'), scale))
            });
            prefixed
                .chain([(lower.as_str(), 1.0)])
                .find_map(|(rest, scale)| Self::rate(rest, scale, bytes))
        })
    }

    /// An amount over a time, such as `bit/s` or `bps`.
    fn rate(text: &str, scale: f64, capital_b: bool) -> Option<Self> {
        AMOUNTS
            .iter()
            .enumerate()
            .find_map(|(amount, &(list, bits))| {
                let (rest, time) = after(list, text).find_map(|rest| {
                    let time = |name| TIMES.iter().position(|(list, _)| listed(list, name));
                    Some((rest, after(PER, rest).find_map(time)?))
                })?;
                let is_byte = capital_b && text.starts_with('b') && rest.len() + 1 == text.len();
                let bits = if is_byte { Some(8.0) } else { bits };
                Some(match bits.zip(TIMES[time].1) {
                    Some((bits, seconds)) => Self::Bits(scale * bits / seconds),
                    None => Self::Relative(scale as usize ^ (amount * TIMES.len() + time)),
                })
            })
    }

    pub(in crate::read) fn is_rate(self) -> bool {
        matches!(self, Self::Bits(_) | Self::Relative(_))
    }
}

/// Parts a name from the unit that it states: in brackets, at its end, or as one of its words.
pub(in crate::read) fn split_name(name: &str) -> (String, Option<Unit>) {
    let (mut outside, mut inside, mut unit) = (String::new(), String::new(), None);
    for (index, part) in name.split(['(', ')', '[', ']']).enumerate() {
        if index % 2 == 0 {
            outside.extend([part, " "]);
            continue;
        }
        for piece in part.split([',', ';']).map(str::trim) {
            let bare = after("in en", piece).find(|rest| rest.starts_with(' '));
            match Unit::parse(bare.unwrap_or(piece)) {
                Some(found) => unit = unit.or(Some(found)),
                None => inside.extend([" ", piece]),
            }
        }
    }
    let outside = outside.trim_end();
    if unit.is_none()
        && let Some((rest, found)) = at_end(outside).or_else(|| as_word(outside))
    {
        return (rest + &inside, Some(found));
    }
    (outside.to_owned() + &inside, unit)
}

fn at_end(name: &str) -> Option<(String, Unit)> {
    let mut previous = ' ';
    name.char_indices().find_map(|(at, c)| {
        let (before, end) = name.split_at(at);
        let starts = is_boundary(std::mem::replace(&mut previous, c), c)
            || (end.len() <= 4 && end.to_ascii_lowercase().ends_with("bps"));
        let unit = (starts && c.is_alphabetic()).then(|| Unit::parse(end))??;
        // `Rate at 50 km` and `Cost per km` are not lengths, and `100 kbit/s` is no unit.
        let last = before.trim_end_matches(' ');
        let per = last.to_lowercase().trim_end_matches('_').ends_with("per") || last.ends_with('/');
        let qualified = last.ends_with(|c: char| c.is_ascii_digit()) || (per && !unit.is_rate());
        Some((!qualified).then(|| (before.to_owned(), unit)))
    })?
}

fn as_word(name: &str) -> Option<(String, Unit)> {
    let (first, rest) = name.split_once(['_', ' ', '.'])?;
    let unit = Unit::parse(first).filter(|&unit| unit.is_rate() || unit == Unit::Km(1.0))?;
    Some((rest.to_owned(), unit))
}

/// Parts a cell such as `3.1 kbit/s` into its number and its unit. A tolerance, a sign of
/// approximation and NumPy's wrapper are dropped.
pub(in crate::read) fn split_cell(cell: &str) -> (&str, Option<Unit>) {
    let wrapped = after("np. numpy.", cell).next();
    let inner = wrapped.and_then(|call| call.split_once('(')?.1.strip_suffix(')'));
    let cell = inner.unwrap_or(cell).trim_start_matches(['~', '≈', ' ']);
    let letters = cell
        .char_indices()
        .take(64)
        .filter(|(_, c)| c.is_alphabetic());
    // The first letter may be the e of an exponent.
    let unit = letters.take(2).find_map(|(at, _)| {
        let number = cell[..at].trim_end_matches(|c: char| c.is_whitespace() || "([".contains(c));
        (at > 0)
            .then(|| Unit::parse(&cell[at..]))?
            .map(|unit| (number, unit))
    });
    let number = unit.map_or(cell, |(number, _)| number);
    let number = number.split('±').next().unwrap_or_default();
    (number.trim_end(), unit.map(|(_, unit)| unit))
}
