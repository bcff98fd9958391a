//! Sizes in settings, which are numbers of bytes or texts such as `"64MiB"`.

use serde::de::{Deserialize, Deserializer, Error};

const UNITS: [(&str, u64); 8] = [
    ("", 1),
    ("B", 1),
    ("kB", 1000),
    ("MB", 1_000_000),
    ("GB", 1_000_000_000),
    ("KiB", 1 << 10),
    ("MiB", 1 << 20),
    ("GiB", 1 << 30),
];

/// For `deserialize_with`, on a field that is a `u64` or an `Option<u64>`.
pub(crate) fn read<'de, D: Deserializer<'de>, T: From<u64>>(
    deserializer: D,
) -> Result<T, D::Error> {
    let bytes = match toml::Value::deserialize(deserializer)? {
        toml::Value::Integer(bytes) => bytes.try_into().ok(),
        toml::Value::String(text) => parse(text.trim()),
        _ => None,
    };
    bytes
        .map(T::from)
        .ok_or_else(|| Error::custom("write a size as a whole number, like 4096 or \"64MiB\""))
}

fn parse(text: &str) -> Option<u64> {
    let unit = text.trim_start_matches(|letter: char| letter.is_ascii_digit());
    let (_, factor) = UNITS
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(unit.trim()))?;
    text.strip_suffix(unit)?
        .parse::<u64>()
        .ok()?
        .checked_mul(*factor)
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn only_exact_sizes_are_read() {
        assert_eq!(
            ["32", "64 MiB", "2kb"].map(parse),
            [Some(32), Some(64 << 20), Some(2000)]
        );
        assert_eq!(
            ["", "MiB", "1K", "1.5MiB", "-1", "99999999999GiB"].map(parse),
            [None; 6]
        );
    }
}
