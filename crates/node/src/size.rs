//! Lengths such as `32` and `1MiB`.

use serde::de::{Deserialize, Deserializer, Error as _};

use crate::error::Error;

const UNITS: [(&str, u128); 12] = [
    ("", 1),
    ("b", 1),
    ("kb", 1000),
    ("mb", 1000_u128.pow(2)),
    ("gb", 1000_u128.pow(3)),
    ("tb", 1000_u128.pow(4)),
    ("pb", 1000_u128.pow(5)),
    ("kib", 1 << 10),
    ("mib", 1 << 20),
    ("gib", 1 << 30),
    ("tib", 1 << 40),
    ("pib", 1 << 50),
];

/// Reads a number of bytes as settings and flags spell it: `32`, `768KiB`, `1.5MiB` or `10MB`.
///
/// # Errors
///
/// [`Error::Unsuitable`] for anything else, a fraction of a byte included, and for a bare `K` or `M`,
/// which could be either unit.
pub fn parse_size(text: &str) -> Result<u64, Error> {
    parse(text).map_err(Error::Unsuitable)
}

/// For `deserialize_with`, on a field that is a `u64` or an `Option<u64>`.
pub(crate) fn read<'de, D: Deserializer<'de>, T: From<u64>>(
    deserializer: D,
) -> Result<T, D::Error> {
    let bytes = match toml::Value::deserialize(deserializer)? {
        toml::Value::Integer(bytes) => parse(&bytes.to_string()),
        toml::Value::String(text) => parse(&text),
        _ => Err("expected a length, such as 4096 or \"64MiB\"".to_owned()),
    };
    bytes.map(T::from).map_err(D::Error::custom)
}

/// Exact, where libraries go through floating point.
fn parse(text: &str) -> Result<u64, String> {
    let text = text.trim();
    let digits = text.find(|c: char| !c.is_ascii_digit() && c != '.');
    let (number, unit) = text.split_at(digits.unwrap_or(text.len()));
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let factor = UNITS
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(unit.trim()));
    let (Ok(number), Some((_, factor))) = (format!("{whole}{fraction}").parse::<u64>(), factor)
    else {
        return Err(format!(
            "{text:?} is not a length; write it like 32, 768KiB, 1MiB or 10MB"
        ));
    };
    let scaled = u128::from(number) * factor;
    let divisor = 10_u128.saturating_pow(fraction.len().try_into().unwrap_or(u32::MAX));
    // "1.000" may be one, or a thousand.
    if scaled % divisor != 0 || (*factor == 1 && divisor > 1) {
        return Err(format!("{text:?} is not a whole number of bytes"));
    }
    u64::try_from(scaled / divisor).map_err(|_| format!("{text:?} is too long"))
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn lengths_are_exact() {
        for (text, bytes) in [
            ("32", 32),
            (" 768 KiB", 768 << 10),
            ("1.5mib", 3 << 19),
            ("10MB", 10_000_000),
            ("9007199254740993B", (1 << 53) + 1),
        ] {
            assert_eq!(parse(text), Ok(bytes), "{text}");
        }
    }

    #[test]
    fn doubtful_lengths_are_refused() {
        for text in [
            "", "1K", "-1", "1.5", "1.000", "1,000", "0.1KiB", "1e3", "1.2.3kB", "99999PiB",
        ] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
