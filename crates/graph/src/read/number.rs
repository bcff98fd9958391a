//! Numbers with a decimal point or a decimal comma, and with marks between thousands.

/// Longer text is no number; this also bounds the work on a default that many links inherit.
const MAX_BYTES: usize = 64;

/// Reads `text` as if `decimal` were the decimal mark and the other mark grouped thousands.
fn read_with(text: &str, decimal: char) -> Option<f64> {
    if text.len() > MAX_BYTES {
        return None;
    }
    // Nearly every number is this plain, and a large map has millions.
    if text
        .bytes()
        .all(|byte| byte.is_ascii_digit() || (byte == b'.' && decimal == '.'))
        && let Ok(value) = text.parse()
    {
        return Some(value);
    }
    // East Asian keyboards type digits and marks in full width.
    let narrow = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from((c as u32 - 0xfee0) as u8),
        _ => c,
    };
    let text: String = text.chars().map(narrow).collect();
    let (whole, fraction) = text.split_once(decimal).unwrap_or((&text, ""));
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

/// What the cells of a column show about its decimal mark.
#[derive(Clone, Default)]
pub(super) struct Marks {
    pub(super) point: bool,
    pub(super) comma: bool,
    /// The first cell that is two different numbers, and where it stands.
    pub(super) doubtful: Option<(usize, String)>,
}

impl Marks {
    pub(super) fn see(&mut self, at: usize, text: &str) {
        if !text.contains(['.', ',']) {
            return;
        }
        match (read_with(text, '.'), read_with(text, ',')) {
            (Some(_), None) => self.point = true,
            (None, Some(_)) => self.comma = true,
            _ if self.doubtful.is_none() && is_ambiguous(text) => {
                self.doubtful = Some((at, text.to_owned()));
            }
            _ => {}
        }
    }

    /// The decimal mark, if the cells agree on one.
    pub(super) fn agreed(&self) -> Option<char> {
        (self.point != self.comma).then_some(if self.point { '.' } else { ',' })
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

/// A number, given the decimal mark that the rest of its column shows. With none, a lone point is
/// decimal, and a comma that could be either is refused. The error ends a sentence about `text`.
pub(super) fn read(text: &str, mark: Option<char>) -> Result<f64, &'static str> {
    if mark.is_none() && text.contains(',') && is_ambiguous(text) {
        return Err(
            "has a comma that could be decimal or mark thousands; write it with a decimal \
                    point or no mark",
        );
    }
    [mark.unwrap_or('.'), '.', ',']
        .into_iter()
        .find_map(|mark| read_with(text, mark))
        .ok_or("is not a number, with or without a unit such as kbit/s")
}

/// Drops the noise that a conversion leaves in the last digits: 1.1 kbit/s is 1100 bit/s.
pub(super) fn rounded(value: f64) -> f64 {
    format!("{value:.14e}").parse().unwrap_or(value)
}

/// Coordinates are not written with thousands marks, so either mark is decimal.
pub(super) fn coordinate(text: &str) -> Option<f64> {
    text.trim()
        .replace(',', ".")
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
}
